import { policyOf } from '../rules'
import { generateCondition, parameterOf } from './conditions'
import { columnsOf, plainColumnsOf, TABLE_NAMES, TABLES } from './data'

// Random policies, and a model of how strategies combine that shares nothing with the library.

const ACTIONS = ['read', 'create', 'update', 'delete']

const MASKS = [
  { mask: 'null', apply: () => null },
  { mask: { sql: "'secret'" }, apply: () => 'secret' },
  { mask: { keepLast: 2 }, apply: (value) => value?.replace(/.(?=..)/g, '*') ?? null },
]

export function generatePolicy(random, { cells }) {
  const rules = TABLE_NAMES.flatMap((table) =>
    random.chance(0.15) ? [] : generateRules(random, table, cells),
  )
  const protectedTables = random.chance(0.2) ? random.some(TABLE_NAMES, 1, 1) : []
  const written = rules.map(({ condition, masking, ...rule }) => ({
    ...rule,
    rows: condition?.sql,
    mask: masking?.mask,
  }))
  const document = policyOf(written, { protectedTables, roles: { clerk: {}, manager: {} } })
  return { rules, protectedTables, document }
}

function generateRules(random, table, cells) {
  const rows = (probability) =>
    random.chance(probability) ? generateCondition(random, table) : undefined
  const rule = (effect, condition, more) => ({
    effect,
    table,
    condition,
    functions: random.pick([['work'], ['work'], ['work', 'other'], ['*'], ['*'], ['other']]),
    userSet: random.pick([{ role: '*' }, { role: '*' }, { role: 'clerk' }, { users: [1, 2, 3] }]),
    actions: random.chance(0.7) ? undefined : random.some(ACTIONS, 1, 3),
    ...more,
  })
  const someColumns = () => random.some(plainColumnsOf(table), 1, 2)
  const rules = [
    ...(random.chance(0.85) ? random.times(2, 4, () => rule('allow', rows(0.85))) : []),
    ...(random.chance(0.25) ? [rule('restrict', rows(1))] : []),
    ...(random.chance(0.3) ? [rule('deny', rows(1))] : []),
  ]
  if (!cells) return rules
  const textColumns = plainColumnsOf(table).filter((name) => isText(table, name))
  if (textColumns.length > 0 && random.chance(0.4)) {
    const columns = random.some(textColumns, 1, 2)
    return [...rules, rule('deny', rows(0.6), { columns, masking: random.pick(MASKS) })]
  }
  return [
    ...rules,
    ...random.times(0, 1, () => rule('allow', rows(0.6), { columns: someColumns() })),
    ...random.times(0, 2, () => rule('deny', rows(0.6), { columns: someColumns() })),
  ]
}

const isText = (table, column) => TABLES[table].columns[column].kind === 'text'

export function lacksParameter({ condition }, user) {
  const paths = [...(condition?.sql ?? '').matchAll(/:user\.([\w.]+)/g)].map((match) => match[1])
  return paths.some((path) => (parameterOf(user, path) ?? null) === null)
}

/** Whether the table's rows are closed for the action, and the rules that apply to the user. */
export function rulesFor(policy, user, table, action) {
  const names = (rule, wanted) => (rule.actions ?? ACTIONS).includes(wanted)
  const ofFunction = policy.rules.filter(
    (rule) => rule.table === table && rule.functions.some((name) => name !== 'other'),
  )
  const closes = (rule) =>
    (rule.effect !== 'deny' || !rule.columns) && (names(rule, action) || names(rule, 'read'))
  const reaches = ({ userSet: { role, users } }) =>
    users ? users.includes(user.id) : role === '*' || user.roles.includes(role)
  const applied = ofFunction.filter((rule) => names(rule, action) && reaches(rule))
  const withEffect = (effect) => applied.filter((rule) => rule.effect === effect)
  return {
    closed: policy.protectedTables.includes(table) || ofFunction.some(closes),
    allows: withEffect('allow'),
    restricts: withEffect('restrict'),
    rowDenies: withEffect('deny').filter((rule) => !rule.columns),
    cellDenies: withEffect('deny').filter((rule) => rule.columns),
  }
}

/** What `world.user` may do with one row under `world.policy`. */
export function judge(world, table, action, row) {
  const rules = rulesFor(world.policy, world.user, table, action)
  const holds = (rule) =>
    lacksParameter(rule, world.user)
      ? rule.effect === 'deny'
      : !rule.condition || rule.condition.test(row, world) === true
  const covers = (column) => (rule) => (rule.columns ?? [column]).includes(column) && holds(rule)
  const denyOf = (column) => rules.cellDenies.find(covers(column))
  const isAllowed = (column) =>
    !rules.closed || TABLES[table].key.includes(column) || rules.allows.some(covers(column))
  return {
    permitted:
      (!rules.closed || rules.allows.some(holds)) &&
      rules.restricts.every(holds) &&
      !rules.rowDenies.some(holds),
    grants: (column) => isAllowed(column) && !denyOf(column),
    denyOf,
  }
}

/** The row as the user reads it, or undefined if it is hidden. */
export function visibleRow(world, table, row) {
  const { permitted, grants, denyOf } = judge(world, table, 'read', row)
  const read = (column) => {
    if (grants(column)) return row[column]
    const masking = denyOf(column)?.masking
    if (masking) return masking.apply(row[column])
    return isText(table, column) ? 'no access' : null
  }
  if (!permitted) return undefined
  return Object.fromEntries(columnsOf(table).map((column) => [column, read(column)]))
}

export function visibleData(world) {
  const visible = (table) => world.data[table].flatMap((row) => visibleRow(world, table, row) ?? [])
  return Object.fromEntries(TABLE_NAMES.map((table) => [table, visible(table)]))
}
