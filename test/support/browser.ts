import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { chromium } from 'playwright-core'

const NAMES = ['chromium', 'chromium-browser', 'google-chrome']

const executablePath =
  process.env.CHROMIUM_PATH ||
  (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => NAMES.map((name) => join(folder, name)))
    .find((file) => existsSync(file))

export const launchBrowser = () =>
  chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] })

/** Skipped with no Chromium, except in a run that may skip nothing. */
export function describeInBrowser(title, body) {
  if (executablePath) return describe(title, body)
  const advice = 'install Chromium, or set CHROMIUM_PATH'
  if (process.env.REQUIRE_ALL_DATABASES) throw new Error(`For the browser tests, ${advice}.`)
  process.stdout.write(`Skipped "${title}". To run it, ${advice}.\n`)
  return describe.skip(title, body)
}
