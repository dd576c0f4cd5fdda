/** What the page shows is kept in the address, so it outlasts a switch of account. */
export const place = () => new URLSearchParams(location.hash.slice(1))

export const linkTo = (changes) =>
  `#${new URLSearchParams({ ...Object.fromEntries(place()), ...changes })}`

export const onChange = (show) => addEventListener('hashchange', show)

/** Shows the page afresh, also where the place stays the same. */
export function go(changes = {}) {
  history.pushState(null, '', linkTo(changes))
  dispatchEvent(new HashChangeEvent('hashchange'))
}
