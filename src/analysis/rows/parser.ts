import { LRUCache } from 'lru-cache'
import type { Parser } from 'node-sql-parser'
import type { Dialect } from '../../sql/dialect'
import { cached } from '../../collections'

/** The fields of node-sql-parser's expression nodes that a single test can have. */
export interface TreeNode {
  readonly type?: string
  readonly operator?: string
  readonly left?: TreeNode
  readonly right?: TreeNode
  readonly value?: unknown
}

const treesOf = cached((loadParser: () => unknown) => {
  const parser = new (loadParser() as { Parser: new () => Parser }).Parser()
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
export function parseTest(text: string, dialect: Dialect): TreeNode {
  return treesOf(dialect.analysis.loadParser).memo(text)
}
