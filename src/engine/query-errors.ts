// Makes a driver's error speak of the application's statement, and of nothing hidden. The error is
// changed in place, so that whoever else holds it sees the same.
import { isWhollyOpen } from '../guard/openness'
import type { Plan, PlanInputs } from '../guard/plan'
import { raisedBy } from '../guard/writes/verdicts'
import { DataRbacError } from '../errors'
import { Governance } from '../strategies/governance'
import type { Relation } from '../catalog/schema'
import { TableRules } from '../strategies/table-rules'

/** A driver's error. */
export type Fields = Record<string, unknown>

/** What a driver needs to know of a failed statement, to judge what its error may quote. */
export interface Failure {
  readonly isRewritten: boolean
  /** It is no plain read, so constraints and foreign-key actions may have run. */
  readonly changesRows: boolean
  /** The tables that the statement itself is restricted on. */
  readonly restricted: readonly string[]
  /** Of the tables that it writes. */
  readonly maskedColumns: readonly string[]
  /** The tables with such a name that the user can't read in full, and their masked columns. */
  withheld(isNamed: (table: string) => boolean): { name: string; masked: readonly string[] }[]
  /** What the application sent is no secret to it. */
  isParameter(quoted: string): boolean
  isInText(quoted: string): boolean
}

export interface FailedStatement {
  readonly text: string
  readonly parameters: unknown
  readonly changesRows: boolean
  readonly plan: Plan
  readonly inputs: Pick<PlanInputs, 'policy' | 'shape' | 'catalog'>
}

export type Conceal = (error: Fields, failure: Failure) => void

const concealed = new WeakSet<object>()

export function concealError(error: object, statement: FailedStatement, conceal?: Conceal): void {
  const { text, parameters, changesRows, plan, inputs } = statement
  const fields = error as Fields
  if ('sql' in fields && !concealed.has(error)) fields.sql = text
  concealed.add(error)
  const verdict = plan.write && raisedBy(error)
  if (verdict !== undefined) {
    const reason = plan.write?.denials[verdict - 1]?.reason ?? ''
    const message = `data-rbac denied a write (data_rbac_denied_${verdict}_). ${reason}`
    return replaceText(fields, String(fields.message), message)
  }
  if (isWhollyOpen(inputs)) return
  conceal?.(fields, {
    isRewritten: plan.template !== undefined,
    changesRows,
    restricted: plan.restricted,
    maskedColumns: plan.maskedColumns ?? [],
    withheld: (isNamed) =>
      inputs.catalog.relations
        .filter(({ name }) => isNamed(name))
        .flatMap((relation) => [relation, ...inputs.catalog.dependenciesOf(relation).relations])
        .flatMap((relation) => withheldOf(relation, inputs)),
    isParameter: (quoted) =>
      Array.isArray(parameters) &&
      parameters.some(
        (each) => (typeof each !== 'object' || each instanceof Date) && String(each) === quoted,
      ),
    isInText: (quoted) => text.includes(quoted),
  })
}

function withheldOf(
  relation: Relation,
  { policy, shape, catalog }: FailedStatement['inputs'],
): ReturnType<Failure['withheld']> {
  const governance = Governance.of(policy, catalog)
  if (!governance.governed.has(relation)) return []
  let masked = relation.columns
  try {
    const rules = shape && TableRules.of(shape, governance, relation)
    if (rules?.isOpen('read')) return []
    masked = rules?.maskedColumns ?? masked
  } catch (error) {
    // The table is refused to this user, so all of it is withheld.
    if (!(error instanceof DataRbacError)) throw error
  }
  return [{ name: relation.name, masked: masked.map(({ name }) => name) }]
}

/** In each field that repeats the message. */
export function replaceText(fields: Fields, text: string, replacement: string): void {
  for (const name of ['message', 'sqlMessage', 'stack']) {
    const written = fields[name]
    if (typeof written === 'string') fields[name] = written.replace(text, () => replacement)
  }
}
