import { transformSync } from '@swc/core'
import { samplesOf } from '../package/samples.cjs'

const AsyncFunction = (async () => undefined).constructor

/** Runs the first code sample under a heading of the docs, and gives its exports. */
export async function runSample(page, heading, globals = {}) {
  const sample = samplesOf(page).find((each) => each.heading === heading)
  const { code } = transformSync(sample.code, {
    swcrc: false,
    module: { type: 'commonjs' },
    jsc: {
      target: 'es2022',
      parser: { syntax: 'typescript', decorators: true },
      transform: { legacyDecorator: true },
    },
  })
  const names = { ...globals, require, exports: {} }
  await new AsyncFunction(...Object.keys(names), code)(...Object.values(names))
  return names.exports
}
