import { createRoot } from 'react-dom/client'
import { call } from './api/client'
import { Failure, Waiting } from './controls/result'
import { openDraft } from './draft/draft'
import { storageKey } from './draft/stored-draft'
import { keepInSync } from './draft/sync'
import { language } from './i18n/language'
import { t } from './i18n/t'
import { App } from './shell/app'
import { AppInfoContext } from './shell/app-info'
import './styles/index.css'

document.documentElement.lang = language
const root = createRoot(document.getElementById('root') as HTMLElement)

async function start(): Promise<void> {
  root.render(
    <main className="splash">
      <Waiting />
    </main>,
  )
  try {
    const [session, live, { routes }, { tables }, { attributes }] = await Promise.all([
      call('GET /api/session', {}),
      call('GET /api/policy', {}),
      call('GET /api/routes', {}),
      call('GET /api/schema', {}),
      // These are only suggestions, and come from the application's own user search.
      call('GET /api/attributes', {}).catch(() => ({ attributes: [] })),
    ])
    openDraft(storageKey(String(session.user.id)), live)
    keepInSync(session)
    root.render(
      <AppInfoContext value={{ session, routes, tables, attributes }}>
        <App />
      </AppInfoContext>,
    )
  } catch (error) {
    root.render(
      <main className="splash">
        <h1>{t('The policy could not be loaded')}</h1>
        <Failure error={error as Error} retry={start} />
      </main>,
    )
  }
}

void start()
