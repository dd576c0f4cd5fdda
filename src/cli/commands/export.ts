import { EXIT, type Command } from '../command'
import { formatOption, writePolicy } from '../files'
import { readStored, revisionOption } from '../policy-sources'

export const exportPolicy: Command = {
  summary: 'Write the stored policy to a file',
  file: { help: 'Where to write it. Standard output by default' },
  options: {
    format: formatOption,
    revision: { value: 'number', help: 'An earlier revision, instead of the latest' },
  },

  async run(invocation) {
    const { name, content } = await readStored(invocation, revisionOption(invocation))
    await writePolicy(invocation, content, { overwrite: true })
    invocation.err(`Exported ${name}.\n`)
    return EXIT.ok
  },
}
