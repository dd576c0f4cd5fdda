/** Gives the option `admin.prefix` with no slash at its end. */
export function readAdminPrefix(prefix: unknown = '/admin'): string {
  if (typeof prefix !== 'string' || !/^(\/[^/*?#\s]+)+\/?$/.test(prefix)) {
    throw new TypeError('The option "admin.prefix" must be a path such as "/admin".')
  }
  return prefix.replace(/\/$/, '')
}

// The prefix may hold parameters or be spelled in another case, so it is cut by its segments.
export function urlBelow(pattern: string, url: string): string {
  const depth = pattern.split('/').filter((part) => part && !part.startsWith('*')).length
  const below = url.replace(new RegExp(`^(/+[^/?]+){${depth}}`), '')
  return below.startsWith('/') ? below : `/${below}`
}
