// The program of the process that runs trials on SQLite, which opens the database read-only. It is
// text, so that it runs the same from the build, from the sources and from a bundle.

// SQLite runs a statement in native code, which neither a timer nor `Worker.terminate` can stop.
// So a second thread kills the whole process, also when the parent is blocked or gone.
const WATCHDOG = `
  let timer
  require('node:worker_threads').parentPort.on('message', (ms) => {
    clearTimeout(timer)
    if (ms) timer = setTimeout(() => process.kill(process.pid, 'SIGKILL'), ms)
  })
`

export const TRIAL_CHILD = `
  const { Worker } = require('node:worker_threads')
  const watchdog = new Worker(${JSON.stringify(WATCHDOG)}, { eval: true })
  watchdog.unref()
  let database

  function open({ driver, source, copyUpTo }) {
    const Database = require(driver)
    if (typeof source !== 'string') return new Database(source, { readonly: true })
    const file = new Database(source, { readonly: true, fileMustExist: true })
    const pragma = (name) => file.pragma(name, { simple: true })
    // Outside WAL mode a reader blocks the app's writes, so it reads a copy.
    if (pragma('journal_mode') === 'wal') return file
    if (pragma('page_count') * pragma('page_size') > copyUpTo) return file
    const copy = file.serialize()
    file.close()
    return new Database(copy, { readonly: true })
  }

  function run({ text, parameters, timeoutMs }) {
    watchdog.postMessage(timeoutMs)
    try {
      const statement = database.prepare(text)
      if (!statement.reader || !statement.readonly) throw new Error('A trial may only read.')
      return statement.all(parameters)
    } finally {
      watchdog.postMessage(0)
    }
  }

  process.on('message', (request) => {
    try {
      if (request.source) database = open(request)
      for (const { file, name } of request.attached ?? []) database.prepare('ATTACH ? AS ?').run(file, name)
      process.send({ rows: request.source ? [] : run(request) })
    } catch (error) {
      process.send({ error: error.message })
    }
  })
`
