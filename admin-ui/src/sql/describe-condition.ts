// The builder's conditions in words.
import { t } from '../i18n/t'
import { someOf } from '../shell/words'
import type { Clause, Condition, Flaw } from './clauses'

export const TESTS: Record<Exclude<Clause['test'], 'related'>, string> = {
  user: t('is the user’s'),
  userList: t('is among the user’s'),
  tree: t('is at or below the user’s'),
  in: t('is one of'),
  notIn: t('is none of'),
  between: t('is between'),
  '=': t('is'),
  '<>': t('is not'),
  '<': t('is less than'),
  '<=': t('is at most'),
  '>': t('is more than'),
  '>=': t('is at least'),
  null: t('is empty'),
  notNull: t('is not empty'),
}

export const FLAWS: Record<Flaw, string> = {
  column: t('Choose a column.'),
  attribute: t('Choose an attribute of the user, such as id.'),
  tree: t('Choose the table that holds the hierarchy, and its two columns.'),
  value: t('Fill in the value.'),
  number: t('A column of numbers takes only numbers.'),
  empty: t('Add a condition inside, or remove the empty part.'),
}

function operandOf(clause: Clause): string {
  if ('attribute' in clause) return clause.attribute
  if ('values' in clause) return someOf(clause.values)
  if (clause.test === 'between') return `${clause.low} – ${clause.high}`
  return 'value' in clause ? clause.value : ''
}

export function describeCondition({ join, clauses }: Condition): string {
  const parts = clauses.map((part) => {
    if ('clauses' in part) return `(${describeCondition(part)})`
    if (part.test !== 'related')
      return `${part.column} ${TESTS[part.test]} ${operandOf(part)}`.trim()
    return t('a related row of {{table}} fits ({{condition}})', {
      table: part.table,
      condition: describeCondition(part.where),
    })
  })
  return parts.join(` ${join === 'or' ? t('or') : t('and')} `)
}
