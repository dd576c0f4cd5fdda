// Hidden rows on which expressions fail, and random queries that have such expressions.

const COLUMNS = 'id int primary key, team int not null, ref int, n int, big bigint, txt varchar(20)'
export const CREATE_TABLES = [
  `create table docs (${COLUMNS})`,
  `create table notes (${COLUMNS})`,
  'create index docs_by_n on docs (n)',
  'create index notes_by_ref on notes (ref)',
  'create table tags (id int primary key, ref int, n int)',
  'create table teams (who int, team int)',
]

/** For user 1, each gives the rows of team 1. The long ones cost more than a query's condition. */
export const RIGHTS = {
  plain: [
    () => 'team = :user.id',
    () => 'team < 2',
    () => 'team in (0, 1)',
    () => 'abs(abs(abs(abs(abs(abs(abs(abs(team)))))))) = :user.id',
  ],
  subquery: [
    () => 'team in (select team from teams where who = :user.id)',
    (table) => `exists (select 1 from teams m where m.team = ${table}.team and m.who = :user.id)`,
    () => 'team not in (select team from teams where who <> :user.id)',
  ],
}

const numbers = (count) => Array.from({ length: count }, (_, index) => index + 1)

/** The inserts for the whole database, and for the copy that has only the visible rows. */
export function generateRows(random, dialect) {
  const tooBig = dialect === 'sqlite' ? '-9223372036854775808' : '9223372036854775807'
  const all = []
  const visible = []
  const insert = (table, rows) => `insert into ${table} values ${rows.map((row) => `(${row})`)}`
  for (const table of ['docs', 'notes']) {
    const rows = numbers(random.pick([8, 12, 40])).map((id) => {
      const isHidden = id === 2 || (id > 1 && random.chance(0.4))
      const values = isHidden ? [7, tooBig, "'x'"] : [random.int(1, 5), random.int(1, 5), "'4'"]
      return [id, isHidden ? 2 : 1, random.int(1, 9), ...values]
    })
    all.push(insert(table, rows))
    visible.push(
      insert(
        table,
        rows.filter(([, team]) => team === 1),
      ),
    )
  }
  const open = [
    insert('tags', [...numbers(8).map((id) => [id, random.int(1, 9), id]), [9, 1, 7]]),
    // With many of them, the right's subquery is joined last.
    insert('teams', [[2, 2], ...numbers(random.pick([1, 300])).map((n) => [1, n > 1 ? n + 9 : 1])]),
  ]
  return { all: [...all, ...open], visible: [...visible, ...open] }
}

function failingValues(dialect, t) {
  return {
    postgres: [
      `100 / (7 - ${t}.n)`,
      `${t}.big * 2`,
      `cast(${t}.txt as int)`,
      `(select id from tags where tags.n = ${t}.n)`,
      `(select max(tags.id + ${t}.big) from tags)`,
    ],
    mariadb: [
      `${t}.big * 2`,
      `floor(exp(${t}.big))`,
      `${t}.big + ${t}.id`,
      `(select id from tags where tags.n = ${t}.n)`,
      `(select max(tags.id + ${t}.big) from tags)`,
      `case when ${t}.n = 7 and ${t}.id > 0 then exp(1000) else 3 end`,
    ],
    sqlite: [
      `abs(${t}.big)`,
      `json_extract(${t}.txt, '$')`,
      `(select max(abs(${t}.big) + tags.id) from tags)`,
      `case when ${t}.n = 7 and ${t}.id > 0 then abs(-9223372036854775808) else 3 end`,
    ],
  }[dialect]
}

export function generateFailingQuery(random, dialect) {
  const { pick, oneOf, int } = random
  const value = (t) => pick(failingValues(dialect, t))
  const plain = (t) =>
    pick([
      `${t}.team = ${int(1, 2)}`,
      `${t}.team = 1`,
      `${t}.id = ${int(1, 4)}`,
      `${t}.id = 1 + ${int(0, 2)}`,
      `${t}.n >= ${int(1, 7)}`,
      `${t}.n > 6`,
      `${t}.id < 9`,
    ])
  const failing = (t) =>
    oneOf(
      () => `${value(t)} > ${int(0, 4)}`,
      () => `${value(t)} between 2 and 90`,
      () => `${value(t)} = ${t}.n`,
      () => `(${plain(t)} or ${value(t)} > 3)`,
      () => `not ${value(t)} in (1, 2)`,
      () => `coalesce(${value(t)}, 0) = 0`,
      () => `exists (select 1 from tags g where g.id < ${value(t)})`,
      () => `${value(t)} in (select ref from ${pick(['tags', 'notes'])})`,
      dialect !== 'postgres' &&
        (() =>
          `(coalesce(${t}.n, 0) <> 7 or ${dialect === 'sqlite' ? "json('x')" : 'exp(1000)'} > 0)`),
    )
  const where = (...aliases) =>
    random
      .shuffle([
        failing(pick(aliases)),
        ...random.times(0, 2, () => pick([plain, plain, failing])(pick(aliases))),
      ])
      .join(' and ')
  const join = () => pick(['join', 'join', 'left join', 'right join'])
  const link = () =>
    pick(['e.ref = d.id', 'e.id = d.ref', 'e.team = d.team and e.n = d.n', 'e.big = d.big'])
  // A row that is asked for by its key may be read while the statement is planned.
  const docs = () => `docs d ${pick(['', '', 'where d.id = 2', `where ${plain('d')}`])}`
  const items = () => `select d.id, d.n, ${value('d')} as v from ${docs()}`
  const not = () => pick(['', 'not '])

  return oneOf(
    () => `select ${pick(['d.id', '*', 'count(*) as c'])} from docs d where ${where('d')}`,
    () =>
      `select d.id, e.id as e from docs d ${join()} notes e on ${link()} where ${where('d', 'e')}`,
    () =>
      `select distinct d.id, e.id as e from docs d ${join()} notes e on ${link()} and ${where('d', 'e')}`,
    () => `select d.id, e.id as e from docs d, notes e where ${link()} and ${where('d', 'e')}`,
    () => `select d.id, e.id as e from docs d ${join()} notes e on e.id = ${value('d')}`,
    () => `select t.id, d.id as d from tags t ${join()} docs d on d.id = t.ref where ${where('d')}`,
    () =>
      `select t.id from tags t join docs d on d.team = t.n and ${where('d')} ${join()} notes e on ${link()}`,
    () =>
      `select id from tags t where ref ${not()}in (select d.id from docs d where ${where('d')})`,
    () => `select id from tags t where n ${not()}in (select ${value('d')} from ${docs()})`,
    () =>
      `select id from docs d where ${not()}exists (select 1 from notes e where ${link()} and ${where('d', 'e')})`,
    () =>
      `select id from docs d where ${where('d')} and ${not()}exists (select 1 from notes e where ${link()})`,
    () => `select id from docs d where ${where('d')} and big in (select big from notes)`,
    () => `select id, (select sum(${value('e')}) from notes e where ${link()}) as s from ${docs()}`,
    () => `select id, (select ${value('e')} from notes e where e.id = d.ref) as s from ${docs()}`,
    () =>
      `select id from docs d where n < (select 0.5 * sum(${value('e')}) from notes e where ${link()})`,
    () =>
      `select id, v from (${items()}) r ${pick(['', 'where v > 2', 'where v = n', 'where id = 2 and v > 0'])}`,
    () =>
      `with r as (${items()}) select t.id, r.v from tags t ${join()} r on r.${pick(['id', 'v'])} = t.ref`,
    () => `with r as (${items()}) select e.id from notes e join r on r.id = e.ref where r.v > e.n`,
    () => `with r (a, b) as (select id, ${value('d')} from ${docs()}) select a from r where b > 2`,
    () => `with r as (select * from docs) select d.id from r d where ${where('d')}`,
    () =>
      `select d.id from (select * from docs) d join notes e on ${link()} where ${where('d', 'e')}`,
    () =>
      `select d.id from (select * from docs d where ${where('d')}) d ${join()} notes e on ${link()}`,
    () =>
      `select d.n from ${docs()} group by d.id, d.n, d.big, d.txt having ${failingKey(random, dialect)}`,
    () => `select d.n from ${docs()} group by d.n having sum(${value('d')}) * 2 > 9`,
    () =>
      `select v from (select ${value('d')} as v, count(*) as c from ${docs()} group by 1) r where v > 2`,
    () =>
      `select v from (select d.n, sum(${value('d')}) as v from ${docs()} group by d.n) r where v > 2`,
    () => `select d.id from ${docs()} order by ${value('d')}, d.id limit 3`,
    () => `select id from (select d.id from ${docs()} order by ${value('d')}, d.id limit 3) r`,
    () =>
      `select id, ${pick([value('d'), `${value('d')} in (select id from tags)`, `exists (select 1 from tags g where g.id < ${value('d')})`])} as v from ${docs()}`,
    () => `select max(${value('d')}) as v from ${docs()}`,
    () => `select id from docs d where d.id = 2 and ${where('d')}`,
    () => `select distinct ${value('d')} as v from ${docs()}`,
    () =>
      `select id from docs d where ${where('d')} union ${pick(['', 'all'])} select id from notes e where ${where('e')}`,
    () =>
      `select id from (${items()} union all select e.id, e.n, ${value('e')} from notes e) r where v > 2`,
    () =>
      `select d.id, rank() over (${pick([`order by ${value('d')}`, `partition by ${value('d')} order by d.id`])}) as r from ${docs()}`,
    () =>
      `select id from (select d.id, ${value('d')} as v, count(*) over (partition by d.n) as c from ${docs()}) r where v > 2 and c > 0`,
    () =>
      `select id from (select d.id, sum(${value('d')}) over (order by d.id) as v from ${docs()}) r where v > 4`,
  )
}

/** A condition on a group's keys, which a database may move to the WHERE. */
function failingKey(random, dialect) {
  const condition = `${random.pick(failingValues(dialect, 'd').slice(0, 2))} > 2`
  return random.pick([condition, `count(*) > 0 and ${condition}`])
}
