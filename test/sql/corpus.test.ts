import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { dialects, tablesOf } from './dialects'

// A folder of statements recorded from TypeORM's own tests: one `{ sql, tables }` on each line.
const folder = process.env.SQL_CORPUS
const testWithCorpus = folder ? test : test.skip

testWithCorpus.each(Object.keys(dialects))(
  'the reader understands what TypeORM sends to %s, and finds its tables',
  (database) => {
    const lines = readFileSync(join(folder, `${database}.jsonl`), 'utf8')
      .trim()
      .split('\n')
    expect(lines.length).toBeGreaterThan(0)
    for (const { sql, tables } of lines.map((line) => JSON.parse(line))) {
      const found = tablesOf(sql, database).map((name) => name.toLowerCase())
      if (tables)
        expect([sql, found.sort()]).toEqual([sql, tables.map((name) => name.toLowerCase()).sort()])
    }
  },
)
