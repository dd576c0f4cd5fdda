import { join } from 'node:path'

/** The folder `bench`, seen from this file's compiled place in `bench/dist/bench/harness`. */
export const BENCH_FOLDER = join(__dirname, '../../..')
