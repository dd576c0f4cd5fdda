import { runnerOf, type Contender } from './compare'

export interface Call {
  readonly work: string
  readonly method: 'results' | 'times'
  readonly from: number
  readonly count: number
}

export type Reply = { value?: unknown } | { error: string }

async function reply(work: () => Promise<unknown>): Promise<void> {
  const answer: Reply = await work().then(
    (value) => ({ value }),
    (error: Error) => ({ error: error.stack ?? String(error) }),
  )
  process.send?.(answer)
}

process.on('disconnect', () => process.exit())

void reply(async () => {
  const [file = '', setup = ''] = process.argv.slice(2)
  const { start } = (await import(file)) as {
    start(setup: unknown): Promise<Record<string, Contender>>
  }
  const works = await start(JSON.parse(setup))
  process.on('message', ({ work, method, from, count }: Call) =>
    reply(() => runnerOf(works[work]!)[method](from, count)),
  )
})
