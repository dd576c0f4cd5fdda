import { language } from './language'
import { createTranslator } from './message-templates'
import messages from './zh-CN/messages.json'

/** A finding, a problem or a reason from the API, which speaks English, in the page's language. */
export const serverText: (text: string) => string =
  language === 'en' ? (text) => text : createTranslator(messages)
