import { ATTRIBUTE_TABLES } from './attribute-tables'
import { EVERYONE, type Action, type Rule } from './rules'

type Cells = Pick<Rule, 'rows' | 'columns'>

const signed =
  (sign: Rule['sign']) =>
  (subject: string, actions: Action[], table: string, cells?: Cells): Rule => ({
    subject,
    sign,
    actions,
    table,
    ...cells,
  })

export const allow = signed('+')
export const deny = signed('-')

export const WRITE: Action[] = ['create', 'update', 'delete']
const OWN = { rows: 'node_id = :user.id' }
const DRAFTS = "(select node_id from a_status where value = 'draft')"

/** The paper's table 2, line by line. */
const table2 = [
  allow('user1', ['create'], 'a_email', OWN),
  allow('user1', ['update'], 'a_email', OWN),
  allow('user1', ['delete'], 'a_email', OWN),
  allow('user1', ['create'], 'a_email'),
  allow('user1', ['update'], 'a_email'),
  deny('user1', ['create'], 'edges'),
  deny('user1', ['update'], 'edges'),
  deny('user1', ['delete'], 'edges'),
  allow('user2', ['update'], 'a_email'),
  allow('user2', ['create'], 'a_email'),
  deny('user2', ['delete'], 'a_email'),
  allow('user2', ['create'], 'a_name', OWN),
  allow('user2', ['delete'], 'a_name', OWN),
  allow('user2', ['update'], 'a_name', OWN),
]

/** Table 2 has no rule for reading, and none for a column or an element. The others add those. */
export const rules: readonly Rule[] = [
  ...table2,

  allow(EVERYONE, ['read'], ATTRIBUTE_TABLES),
  allow(EVERYONE, ['read'], 'edges'),
  allow(EVERYONE, ['read'], 'attributes'),

  allow('curator', WRITE, ATTRIBUTE_TABLES),
  allow('curator', WRITE, 'edges'),
  allow('curator', ['create'], 'attributes'),

  allow('user3', WRITE, ATTRIBUTE_TABLES, OWN),
  allow('user3', ['create'], 'attributes'),
  deny('user3', WRITE, 'a_salary'),
  allow('user3', ['create', 'delete'], 'edges', { rows: 'source = :user.id' }),
  allow('user3', ['update'], 'edges', { columns: ['label'] }),
  deny('user3', ['update'], 'edges', { columns: ['label'], rows: "label = 'reviews'" }),

  deny('guest', ['read'], 'a_salary'),
  deny('guest', ['read'], ATTRIBUTE_TABLES, { rows: `node_id in ${DRAFTS}` }),
  deny('guest', ['read'], 'edges', { rows: `source in ${DRAFTS} or target in ${DRAFTS}` }),
  deny('guest', ['read'], 'a_phone', { columns: ['value'] }),
  deny('guest', ['read'], 'a_email', { columns: ['value'], rows: "node_id = 'user2'" }),
  deny('guest', ['read'], 'edges', {
    columns: ['label'],
    rows: "source = 'user1' and target = 'paper2'",
  }),
]
