import type { QueryScope } from './outline'

/** The scope and those around it, from the inside out. */
export function scopesAround(inner: QueryScope): QueryScope[] {
  return inner.parent ? [inner, ...scopesAround(inner.parent)] : [inner]
}
