import { useState } from 'react'

interface Action {
  readonly busy: boolean
  readonly error?: Error
  run(work: () => Promise<void>): Promise<void>
}

/** Runs one piece of work at a time, and keeps its error for showing. */
export function useAction(): Action {
  const [state, setState] = useState<{ busy: boolean; error?: Error }>({ busy: false })
  return {
    ...state,
    async run(work) {
      if (state.busy) return
      setState({ busy: true })
      try {
        await work()
        setState({ busy: false })
      } catch (error) {
        setState({ busy: false, error: error as Error })
      }
    },
  }
}
