import { createRandom } from '../support/model/random'

export const SCHEMA = 'create table plain (id int, note varchar(20))'

const STATEMENTS = [
  'select id from plain',
  'select id from secret',
  "select 'a' , id from secret where note = 'b'",
  'select p . id from plain p join secret s on s . id = p . id',
  'select id from plain p , secret',
  'select ( select max ( id ) from secret ) from plain',
  'select id from plain where id in ( select id from secret ) order by 1 limit 1',
  'select id from plain union select id from secret',
  'with c as ( select id from secret ) select * from c',
  'select 1 from ( plain p left join secret s on 1 = 1 )',
  "select ' from secret ' , 1 as x /* from secret */ from plain -- , secret",
  'select id as "from secret" from plain group by id having count ( * ) > 0',
  'select case when id is not null then trim ( note ) end secret from plain',
  'insert into plain ( id ) select id from secret',
  'update plain set note = ( select note from secret ) where id = 1',
  'delete from plain where exists ( select 1 from secret )',
].map((text) => text.split(' '))

const MARKS =
  String.raw`' '' " "" \ \' \" e' U&' x' n' $$ $a$ $1 ? @ @@ : :: # -- --1 /* */ /*! /*+ ( ) [ ] { } , ; . .. * - = 1 1. .1 1e1 0x1 _ é`.split(
    ' ',
  )
const WORDS =
  `secret SECRET "secret" 'secret' [secret] plain from join select table values with as on using in only
  lateral union where order by group window offset fetch for limit distinct is not left cross natural
  straight_join partition returning set into exists indexed use index dual rows`.split(/\s+/)
const BLANKS = [
  '`',
  '`secret`',
  '\n',
  '\r',
  '\t',
  '\f',
  '\v',
  '\u00a0',
  '\u2028',
  '\ufeff',
  '\u0001',
  '\u0085',
]
const PIECES = [...MARKS, ...WORDS, ...BLANKS]

/** Statements with a few pieces put in, taken out, swapped or run together. */
export function* mutations(seed, count) {
  const random = createRandom(seed)
  for (let run = 0; run < count; run++) {
    const parts = [...random.pick(STATEMENTS)]
    for (let edits = random.int(1, 3); edits > 0; edits--) {
      const at = random.int(0, parts.length)
      const removed = random.pick([0, 0, 0, 1])
      parts.splice(
        at,
        removed,
        ...Array.from({ length: random.int(1 - removed, 2) }, () => random.pick(PIECES)),
      )
    }
    yield parts.map((part) => part + (random.int(0, 14) === 0 ? '' : ' ')).join('')
  }
}
