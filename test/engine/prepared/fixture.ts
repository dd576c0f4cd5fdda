import { USES_BEFORE_PREPARING } from '../../../src/engine/prepared/limits'
import { allow, hide } from '../../support/rules'

export const CREATE_NOTES = [
  'drop table if exists notes',
  'drop type if exists mood, new_mood',
  "create type mood as enum ('calm', 'glad')",
  `create table notes (id int primary key, owner int not null, secret text, code int, due date,
    weight real, mood mood, tags text[])`,
  `insert into notes select n, n % 3, 'secret ' || n, n, date '2030-01-01' + n, n / 3.0, 'calm',
    array['a', 'b' || n] from generate_series(1, 12) n`,
]

export const POLICY = [
  allow('notes', 'owner = :user.id'),
  hide('notes', ['secret'], { actions: ['read'] }),
]

/** Often enough for the statement to be prepared, and for the server to keep one plan for it. */
export async function repeat(work) {
  for (let use = 0; use < USES_BEFORE_PREPARING + 8; use++) await work(use)
}

/** Those of the session that answers, without the ones that check types. */
export const preparedOn = ({ rbac, dataSource }) =>
  rbac.unrestricted('test', () =>
    dataSource.query(
      `select statement, (generic_plans + custom_plans)::int as runs
       from pg_prepared_statements where name not like '%_types'`,
    ),
  )

/** The rows, or all that an application can tell of the error. */
export const outcomeOf = (running) =>
  running.catch(({ name, code, message, detail, position }) => ({
    name,
    code,
    message,
    detail,
    position,
  }))
