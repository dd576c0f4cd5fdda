import { LRUCache } from 'lru-cache'
import type { Parser } from 'node-sql-parser'
import type { DialectName } from '../../sql/dialect'
import { cached } from '../collections'

/** The fields of node-sql-parser's expression nodes that a single test can have. */
export interface TreeNode {
  readonly type?: string
  readonly operator?: string
  readonly left?: TreeNode
  readonly right?: TreeNode
  readonly value?: unknown
}

// Each build is large, and the package's main file holds them all. `import()` would fail in
// applications that test with Jest.
/* eslint-disable @typescript-eslint/no-require-imports */
const BUILDS: Record<DialectName, () => unknown> = {
  postgres: (): unknown => require('node-sql-parser/build/postgresql'),
  mysql: (): unknown => require('node-sql-parser/build/mysql'),
  sqlite: (): unknown => require('node-sql-parser/build/sqlite'),
}
/* eslint-enable @typescript-eslint/no-require-imports */

const treesOf = cached((dialect: DialectName) => {
  const parser = new (BUILDS[dialect]() as { Parser: new () => Parser }).Parser()
  return new LRUCache<string, TreeNode>({
    max: 500,
    memoMethod(text) {
      try {
        return (parser.astify(`SELECT 1 FROM t WHERE ${text}`) as { where?: TreeNode }).where ?? {}
      } catch {
        return {}
      }
    },
  })
})

/** Gives an empty node for text that doesn't parse. */
export function parseTest(text: string, dialect: DialectName): TreeNode {
  return treesOf(dialect).memo(text)
}
