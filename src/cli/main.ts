#!/usr/bin/env node
import { Console } from 'node:console'
import { run } from './run'

// Standard output is for the result, whatever the application's data source file logs.
globalThis.console = new Console(process.stderr)

// A reader such as `head` may leave early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error
})

const flushed = (stream: NodeJS.WriteStream): Promise<unknown> =>
  new Promise((resolve) => stream.write('', resolve))

void run(process.argv.slice(2), {
  out: (text) => process.stdout.write(text),
  err: (text) => process.stderr.write(text),
}).then(async (status) => {
  await Promise.all([flushed(process.stdout), flushed(process.stderr)])
  // The data source file may have opened more than its database.
  process.exit(status)
})
