// Decides on statements that the reader doesn't understand, such as DDL, by searching their text. A
// name counts even in a string or a comment, so a mistake refuses too much and never too little.

import { DataRbacError } from '../errors'
import { verbOf } from '../sql/effect'
import type { Catalog } from '../catalog/catalog'
import { Governance, OWN_TABLE_PREFIX } from '../strategies/governance'
import { mentionsOf } from '../sql/mentions'
import type { Relation } from '../catalog/schema'
import { isWhollyOpen } from './openness'
import type { GuardSettings, PlanInputs } from './plan'

// These can reach a table that the text doesn't name.
const INDIRECT =
  /\b(call|execute|prepare|handler|fetch|declare|use|ts_stat|set_config|vacuum\s+into|writable_schema|pg_stat\w*)\b|(^|;)\s*(do|set)\b|_to_xml|u&"|\/\*m?!/i
const DROPS_UNNAMED = /\b(drop|truncate)\b[^;]*\b(cascade|schema|database|owned)\b/i

const privateIn = new WeakMap<Catalog, { settings: GuardSettings; mentions: RegExp }>()
const sensitiveIn = new WeakMap<Governance, readonly RegExp[]>()

/** The policy store and the result cache hold what no user may read or change. */
export function isPrivate(name: string, { cacheTables = [] }: GuardSettings): boolean {
  const lower = name.toLowerCase()
  return (
    lower.startsWith(OWN_TABLE_PREFIX) || cacheTables.some((table) => table.toLowerCase() === lower)
  )
}

function namesShowing(catalog: Catalog, test: (relation: Relation) => boolean): string[] {
  const shows = (relation: Relation): boolean =>
    test(relation) || [...catalog.dependenciesOf(relation).relations].some(test)
  return catalog.relations.filter(shows).map(({ name }) => name)
}

export function privateMentions(catalog: Catalog, settings: GuardSettings): RegExp {
  const known = privateIn.get(catalog)
  if (known?.settings === settings) return known.mentions
  const names = namesShowing(catalog, ({ name }) => isPrivate(name, settings))
  const mentions = mentionsOf([...names, ...(settings.cacheTables ?? [])])
  privateIn.set(catalog, { settings, mentions })
  return mentions
}

/** The names that exist come first, since they make the better message. */
function sensitiveMentions(governance: Governance): readonly RegExp[] {
  let mentions = sensitiveIn.get(governance)
  if (!mentions) {
    const { catalog, governed, tableNames } = governance
    const showing = namesShowing(catalog, (relation) => {
      const { unknown, routines } = catalog.dependenciesOf(relation)
      return governed.has(relation) || unknown || routines.size > 0
    })
    const routines = catalog.schema.routines.map(({ name }) => name)
    sensitiveIn.set(
      governance,
      (mentions = [mentionsOf([...showing, ...routines]), mentionsOf(tableNames)]),
    )
  }
  return mentions
}

export function noContext(what: string): DataRbacError {
  return new DataRbacError(
    'DATA_RBAC_NO_CONTEXT',
    `${what} outside a guarded request, or on a public route. Run it inside rbac.runAs() or rbac.unrestricted().`,
  )
}

/**
 * A statement that the reader refused, such as DDL, still runs where it plainly can't reach
 * anything withheld. Otherwise this throws.
 */
export function refuseUnlessHarmless(
  text: string,
  refusal: DataRbacError,
  inputs: PlanInputs,
  settings: GuardSettings,
): void {
  if (privateMentions(inputs.catalog, settings).test(text)) throw refusal
  if (isWhollyOpen(inputs)) return
  const [verb] = verbOf(text)
  if (inputs.shape && (verb !== 'TRUNCATE' || /;\s*\S/.test(text))) throw refusal
  const [mention] = sensitiveMentions(Governance.of(inputs.policy, inputs.catalog)).flatMap(
    (mentions) => mentions.exec(text) ?? [],
  )
  if (mention === undefined && verb !== 'DO' && !INDIRECT.test(text) && !DROPS_UNNAMED.test(text))
    return
  throw mention === undefined || inputs.shape
    ? refusal
    : noContext(`A statement named "${mention}"`)
}
