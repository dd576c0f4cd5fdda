// Places tables as trees: each child to the right of its parents, beside the deepest of them.
export interface Place {
  readonly column: number
  readonly row: number
}

export function layOut(parents: ReadonlyMap<string, readonly string[]>): Map<string, Place> {
  const depths = new Map<string, number>()
  const children = new Map<string | undefined, string[]>()

  function depthOf(name: string): number {
    const known = depths.get(name)
    if (known !== undefined) return known
    // A key that leads back to a table in hand closes a circle, and is left out of the trees.
    depths.set(name, -1)
    const [deepest] = (parents.get(name) ?? [])
      .filter((each) => depthOf(each) >= 0)
      .sort((a, b) => depthOf(b) - depthOf(a))
    const depth = deepest === undefined ? 0 : depthOf(deepest) + 1
    depths.set(name, depth)
    children.set(deepest, [...(children.get(deepest) ?? []), name])
    return depth
  }
  for (const name of parents.keys()) depthOf(name)

  const places = new Map<string, Place>()
  let row = 0
  function place(name: string): void {
    places.set(name, { column: depthOf(name), row })
    const below = children.get(name)
    if (below) below.forEach(place)
    else row++
  }
  children.get(undefined)?.forEach(place)
  return places
}
