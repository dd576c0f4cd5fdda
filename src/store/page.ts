import type { Page, PageRequest } from './types'

export const MAX_PAGE_SIZE = 200
const DEFAULT_PAGE_SIZE = 50

/** `read` gives up to `limit` items, newest first. One more than a page tells if there is a next. */
export async function readPage<Item>(
  { limit = DEFAULT_PAGE_SIZE }: PageRequest,
  read: (limit: string) => Promise<Item[]>,
  cursorOf: (item: Item) => number,
): Promise<Page<Item>> {
  if (!Number.isInteger(limit) || limit < 1 || limit > MAX_PAGE_SIZE) {
    throw new RangeError(`"limit" must be a whole number from 1 to ${MAX_PAGE_SIZE}.`)
  }
  const items = await read(String(limit + 1))
  const last = items.length > limit ? items[limit - 1] : undefined
  return { items: items.slice(0, limit), next: last === undefined ? null : cursorOf(last) }
}
