import { BLOG_TABLES, blogRows, blogVisibleCopy, entities } from '../fixtures/blog'
import { runAll, useDatabase } from './guarded'

export const useBlog = (name) => useDatabase(name, blogRows(name), { entities })

/** The blog with its rows put back before each test. */
export function useFreshBlog(name) {
  const site = useDatabase(name, [], { entities })
  const emptied = BLOG_TABLES.map((table) => `delete from ${table}`)
  beforeEach(() =>
    site.bare.transaction((manager) => runAll(manager, [...emptied, ...blogRows(name)])),
  )
  return site
}

/** An unguarded blog that holds only what user 1 sees, with references to hidden rows kept. */
export function useVisibleBlog(name) {
  const site = useBlog(name)
  beforeAll(async () => {
    const runner = site.bare.createQueryRunner()
    if (name === 'sqlite') await runner.query('pragma foreign_keys = off')
    for (const table of await runner.getTables(BLOG_TABLES)) {
      await runner.dropForeignKeys(table, [...table.foreignKeys])
    }
    await runAll(runner, blogVisibleCopy)
    await runner.release()
  })
  return site
}
