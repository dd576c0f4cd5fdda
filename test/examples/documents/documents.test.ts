import { writeFileSync } from 'node:fs'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { describeEachDatabase } from '../../support/databases'
import { START_TIMEOUT } from '../spawned-example'
import { FINANCE_OFFICE, PERSONNEL_OFFICE, sampleFile, startArchive } from './archive'
import * as oracle from './oracle'

const FINANCE = `zhao@${FINANCE_OFFICE}`
const PERSONNEL = `zhao@${PERSONNEL_OFFICE}`
const employee = sampleFile('wu.xml')
const minutes = sampleFile('minutes.xml')

// Labels in the employee file.
const [DEPT, STAFF, MEMO] = ['1.b', '1.c', '1.d']
const [NAME, CONTACT, EDU, ID_NUM, PAYROLL, PERF] = [...'bcdefg'].map((tail) => `2c.${tail}`)
const [BONUS, P_VOLUME] = ['3c.f.c', '3c.g.b']

const QUERIES = [
  '//*',
  '//@*',
  '//text()',
  'count(//*)',
  'string(/)',
  '//staff/*[3]',
  '//staff/*[last()]',
  '//name[../payroll/bonus]',
  '//name[contains(../ID_num, "430301")]',
  '//contact/following::*',
  '//public/preceding::memo | //dept/@name',
  'boolean(//perf[a_output = "800件"])',
  'string-length(/employee/memo)',
]

describeEachDatabase((databaseName) => {
  let archive
  beforeAll(async () => (archive = await startArchive(databaseName)), START_TIMEOUT)
  afterAll(() => archive?.stop())

  const addRule = (rule) => archive.send('admin', 'post', '/rules').send(rule)
  const ruleFor = (document, xpath, level, more = {}) =>
    addRule({
      type: 'employee',
      documentId: document.id,
      xpath,
      readLevel: level,
      writeLevel: level,
      ...more,
    }).expect(201)

  async function expectNoChange(document, status, edit) {
    const before = await document.rows()
    const reply = await edit()
    expect(reply.status).toBe(status)
    expect(await document.rows()).toEqual(before)
    return reply.body
  }

  describe('the paper’s employee file', () => {
    // The seeded files: 1 is Wu's and 2 is Wang's, of business; 3 is Zhao's, of production.
    it.each([
      ['rule 1: staff read what is public of others', 'wang', 1, '+'],
      ['rule 1: staff read their own personal details', 'wang', 2, '+#'],
      ['rule 2: the finance office reads finance', FINANCE, 1, '+*'],
      ['rule 2: the finance office reads one’s own details too', FINANCE, 3, '+#*'],
      ['rule 2: the personnel office reads what is secret', PERSONNEL, 1, '+#'],
      ['rule 2: the next range is no office', 'zhao@202.116.53.7', 1, '+'],
      ['rule 2: an office gives a guest nothing', `guest@${FINANCE_OFFICE}`, 1, '+'],
      ['rule 3: a head reads all but finance in her department', 'head', 1, '+#&'],
      ['rule 3: a head reads what is public in other departments', 'head', 3, '+'],
      ['the administrator reads what is secret', 'admin', 1, '+#'],
      ['the CEO reads everything', 'ceo', 3, '+#&*'],
    ])('%s', async (_title, subject, id, readable) => {
      const document = archive.documentAt(id)
      const view = oracle.prune(sampleFile(['wu.xml', 'wang.xml', 'zhao.xml'][id - 1]), readable)
      const download = oracle.parse(await document.xml(subject))
      expect(String(download.documentElement)).toBe(String(view.documentElement))
      for (const xpath of QUERIES) {
        const { matches, value } = (await document.query(subject, xpath).expect(200)).body
        expect([xpath, matches?.map(({ text }) => text) ?? value]).toEqual([
          xpath,
          oracle.evaluate(view, xpath),
        ])
      }
    })

    it.each([
      ['wang', [CONTACT]],
      ['zhao', []],
      ['head', [P_VOLUME]],
      [FINANCE, [BONUS]],
      [PERSONNEL, [NAME, EDU]],
      ['admin', []],
      ['ceo', []],
      ['guest', []],
    ])('writes stay level: %s changes only %j', async (subject, expected) => {
      const document = await archive.load(employee)
      const accepted = []
      for (const label of [NAME, CONTACT, EDU, BONUS, P_VOLUME]) {
        const { status } = await document.change(subject, label, 'new')
        if (status === 200) accepted.push(label)
        else expect([403, 404]).toContain(status)
      }
      const changed = (await document.rows()).filter(({ value }) => value === 'new')
      expect(accepted).toEqual(expected)
      expect(changed.map(({ label }) => label)).toEqual(expected)
    })

    it('a header does not set the address', async () => {
      const request = archive.documentAt(1).query('wang', '//payroll')
      expect((await request.set('x-forwarded-for', FINANCE_OFFICE)).body).toEqual({ matches: [] })
    })
  })

  describe('rules', () => {
    it('a local rule reaches an element and its attributes, a recursive one all below', async () => {
      const [local, recursive] = [await archive.load(employee), await archive.load(employee)]
      await ruleFor(local, '//perf', 'public')
      await ruleFor(local, '//dept', 'secret')
      await ruleFor(recursive, '//perf', 'public', { recursive: true })
      expect(await local.texts('guest', '//perf | //dept | //@name')).toEqual([''])
      expect(await recursive.texts('guest', '//perf/*')).toEqual([
        '1200件',
        '800件',
        '比上月有提高',
      ])
      expect(await archive.documentAt(1).texts('guest', '//perf')).toEqual([])
    })

    it('the nearest rule wins, and the stricter of two as near', async () => {
      const document = await archive.load(employee)
      await ruleFor(document, '//staff', 'forbidden', { recursive: true })
      await ruleFor(document, '//edu | //name', 'public')
      await ruleFor(document, '//name', 'secret')
      expect(await document.texts('guest', '/employee/restricted/*')).toEqual(['college'])
      expect(await document.texts('ceo', '/employee/restricted/*')).toEqual(['xiao wu', 'college'])
      expect(await document.xml('ceo')).not.toContain('staff')
    })

    it('a rule for a type reaches its documents, later ones too, until it is removed', async () => {
      const rule = { type: 'minutes', xpath: '//title', readLevel: 'secret', writeLevel: 'secret' }
      const { id } = (await addRule(rule).expect(201)).body
      const documents = [archive.documentAt(4), await archive.load(minutes)]
      const titles = () => Promise.all(documents.map((each) => each.texts('guest', '//title')))
      expect(await titles()).toEqual([[], []])
      await archive.send('admin', 'delete', `/rules/${id}`).expect(200)
      expect((await titles()).flat()).toHaveLength(2)
    })

    it('a document with no readable node is neither listed nor found', async () => {
      const document = await archive.load(employee, { owner: 'wang' })
      await ruleFor(document, '/', 'personal', { recursive: true })
      const lists = async (subject) =>
        (await archive.send(subject, 'get', '/documents')).body.some(({ id }) => id === document.id)
      expect([await lists('wang'), await lists('ceo')]).toEqual([true, false])
      await document.query('ceo', '/').expect(404)
    })

    it.each(['//[', 'count(//*)'])('the XPath %s is no rule', async (xpath) => {
      const before = await archive.plain.query('select id from rules')
      const rule = { type: 'employee', xpath, readLevel: 'public', writeLevel: 'public' }
      await addRule(rule).expect(400)
      expect(await archive.plain.query('select id from rules')).toEqual(before)
    })

    it('only the administrator sees and sets them', async () => {
      await archive.send('ceo', 'get', '/archive').expect(403)
      await archive.send('head', 'delete', '/rules/1').expect(403)
    })
  })

  describe('a delete', () => {
    it('removes an optional node, and nothing else', async () => {
      const document = await archive.load(employee)
      const before = await document.rows()
      expect((await document.remove(PERSONNEL, EDU)).body.outcome).toBe('removed')
      expect(await document.rows()).toEqual(before.filter(({ label }) => label !== EDU))
    })

    it('empties a required node and all in it', async () => {
      const document = await archive.load(employee)
      expect((await document.remove('head', PERF)).body.outcome).toBe('emptied')
      expect((await document.remove(PERSONNEL, DEPT)).body.outcome).toBe('emptied')
      const xml = (await document.xml('ceo')).replace(/>\s+</g, '><')
      expect(xml).toContain('<perf><p_volume/><a_output/><memo/></perf>')
      expect(xml).toContain('<dept name=""/>')
    })

    it('keeps an attribute that can’t be empty', async () => {
      const item = '<item session="open" topic="x">Text</item>'
      const document = await archive.load(`<minutes><title/>${item}<memo/></minutes>`)
      await expectNoChange(document, 409, () => document.remove('wang', '1.c@session'))
      await document.remove('wang', '1.c')
      expect(await document.xml('wang')).toContain('<item session="open" topic=""/>')
    })

    it('changes nothing if the node holds one of another level', async () => {
      const document = await archive.load(employee)
      await expectNoChange(document, 403, () => document.remove(PERSONNEL, STAFF))
      const withCost = await archive.load(minutes)
      await expectNoChange(withCost, 403, () => withCost.remove('wang', '1.c'))
    })
  })

  describe('an insert', () => {
    const hobby = { name: 'hobby', value: 'chess' }

    it('takes its place among hidden siblings, and relabels no other node', async () => {
      const document = await archive.load(employee)
      const before = await document.rows()
      const contact = { name: 'contact', value: 'first', level: 'public' }
      await document.insert('wang', STAFF, { ...contact, before: await document.idOf(CONTACT) })
      await document.insert('head', STAFF, { ...contact, value: 'not her level' })
      await document.insert('wang', CONTACT, { name: '@kind', value: 'phone', level: 'public' })
      expect((await document.rows()).slice(0, -2)).toEqual(before)
      expect(await document.texts('guest', '//contact | //@kind')).toEqual([
        'first',
        '133*****',
        'phone',
      ])
    })

    it('goes to an emptied sibling of its level before any memo', async () => {
      const document = await archive.load(employee)
      // The name is written at this level too, but everyone reads it.
      await document.remove(PERSONNEL, NAME)
      await document.remove(PERSONNEL, ID_NUM)
      const reply = await document.insert(PERSONNEL, STAFF, { ...hobby, level: 'secret' })
      expect(reply.body).toEqual({ outcome: 'reused', label: ID_NUM })
      expect(await document.texts('ceo', '//name | //ID_num')).toEqual(['', 'hobby: chess'])
    })

    it.each([
      [FINANCE, 'finance', PAYROLL, '//payroll/memo', '工资已结算'],
      ['head', 'confidential', PERF, '//perf/memo', '比上月有提高'],
      ['head', 'confidential', STAFF, '//protected', '建议'],
      [PERSONNEL, 'secret', STAFF, '//private', '个人简介'],
      ['wang', 'public', CONTACT, '//public', '紧急联系方式:159***'],
    ])('by %s at %s into %s goes to the memo %s', async (subject, level, parent, memo, text) => {
      const document = await archive.load(employee)
      const reply = await document.insert(subject, parent, { ...hobby, level })
      expect(reply.body.outcome).toBe('memo')
      expect(await document.texts('ceo', '//*[not(*)][contains(., "chess")]')).toHaveLength(1)
      expect(await document.texts('ceo', memo)).toEqual([`${text}; hobby: chess`])
    })

    it('is refused at another level, in the same words whether or not it would fit', async () => {
      const edu = { name: 'edu', value: 'PhD', level: 'secret' }
      const replies = []
      for (const file of [employee, employee.replace(/<edu>.*/, '')]) {
        const document = await archive.load(file)
        const node = { ...edu, before: await document.idOf(ID_NUM) }
        replies.push(await expectNoChange(document, 403, () => document.insert('ceo', STAFF, node)))
      }
      expect(replies[0]).toEqual(replies[1])
    })

    it('gets a label of its own when others come at the same time', async () => {
      const document = await archive.load(employee)
      const values = [...'123456']
      const insert = (value) =>
        document.insert('wang', MEMO, { name: 'public', value, level: 'public' })
      await Promise.all(values.map(insert))
      expect((await document.texts('wang', '//public')).slice(1).sort()).toEqual(values)
    })
  })

  describe('a change', () => {
    it('stores markup and any script as text', async () => {
      const document = await archive.load(employee)
      const value = '</contact><edu a="1">&amp; ]]> \r\n\t𠀀 \'; --'
      await document.change('wang', CONTACT, value)
      await document.change(PERSONNEL, `${DEPT}@name`, value)
      const copy = await archive.load(await document.xml('ceo'))
      expect(await copy.texts('guest', '//contact | //@name')).toEqual([value, value])
      await expectNoChange(document, 400, () => document.change('wang', CONTACT, 'a\u0001'))
    })

    it('is refused if it breaks the DTD, or would change a level', async () => {
      const document = await archive.load(minutes)
      await expectNoChange(document, 409, () => document.change('head', '1.d@session', 'other'))
      await expectNoChange(document, 409, () => document.change('head', '1.d@session', 'open'))
    })
  })

  // What follows is the XML library's work, and the same on any database.
  if (databaseName !== 'sqlite') return

  describe('a query', () => {
    it.each(['//[', 'nothing()', '$x', 'document("a.xml")'])('%s is refused', (xpath) =>
      archive.documentAt(1).query('wang', xpath).expect(400),
    )

    it('that would run for hours is stopped, and the next one works', async () => {
      const document = archive.documentAt(1)
      const endless = `${'//*[count('.repeat(12)}//*${')]'.repeat(12)}`
      expect((await document.query('ceo', endless).expect(400)).body.message).toContain('stopped')
      expect((await document.query('ceo', '0 div 0')).body).toEqual({ value: 'NaN' })
    })
  })

  describe('a file', () => {
    const text = (declaration) =>
      `${declaration}<minutes><title>业务部𠀀</title><item session="open"/><memo/></minutes>`
    const declaring = (encoding) => text(`<?xml version="1.0" encoding="${encoding}"?>\r\n`)
    const utf16 = (xml) => Buffer.from(xml, 'utf16le')
    const gb18030 = (xml) => {
      const [head, tail] = xml.split('业务部𠀀').map((part) => Buffer.from(part))
      return Buffer.concat([head, Buffer.from('d2b5cef1b2bf95328236', 'hex'), tail])
    }

    it.each([
      ['UTF-8', text('')],
      ['UTF-8 with a mark', `\uFEFF${declaring('UTF-8')}`],
      ['UTF-16LE', utf16(`\uFEFF${declaring('UTF-16')}`)],
      ['UTF-16BE', utf16(`\uFEFF${declaring('UTF-16')}`).swap16()],
      ['UTF-16 with no mark', utf16(declaring('UTF-16LE'))],
      ['UTF-16 that still says UTF-8', utf16(`\uFEFF${declaring('UTF-8')}`)],
      ['GB18030', gb18030(declaring('GB18030'))],
      ['GB18030 that says GB2312', gb18030(declaring('gb2312'))],
      ['GB18030 by the user’s choice', gb18030(text('')), { encoding: 'gb18030' }],
    ])('in %s loads alike', async (_title, file, details = {}) => {
      const document = await archive.load(file, details)
      expect(await document.texts('guest', '//title')).toEqual(['业务部𠀀'])
    })

    it('that is the paper’s stores the same rows in UTF-16 as in UTF-8', async () => {
      const stored = async (file) =>
        (await (await archive.load(file)).rows()).map((row) => ({ ...row, id: 0, document_id: 0 }))
      expect(await stored(utf16(`\uFEFF${employee}`))).toEqual(await stored(employee))
    })

    it('keeps mixed text, CDATA and its own entities', async () => {
      const item = '<item session="open">a &e; <cost>1</cost> <cost>2</cost><![CDATA[<c>]]></item>'
      const document = await archive.load(
        `<!DOCTYPE minutes [<!ENTITY e "b">]><minutes><title/>${item}<memo/></minutes>`,
      )
      expect(await document.texts('ceo', '//item')).toEqual(['a b 1 2<c>'])
      expect(await document.texts('guest', '//item/text()')).toEqual(['a b  <c>'])
    })

    it('never has another file read for it', async () => {
      const folder = await mkdtemp(join(tmpdir(), 'documents-'))
      const url = pathToFileURL(join(folder, 'local.dtd'))
      writeFileSync(url, '<!ENTITY e "local text">')
      try {
        for (const [doctype, message] of [
          [`[<!ENTITY e SYSTEM "${url}">]`, 'External entities are off'],
          [`[<!ENTITY % p SYSTEM "${url}"> %p;]`, /External entities are off|'e' not defined/],
          [`SYSTEM "${url}"`, "'e' not defined"],
        ]) {
          const file = text(`<!DOCTYPE minutes ${doctype}>`).replace('业务部', '&e;')
          expect((await archive.upload(file).expect(400)).body.message).toMatch(message)
        }
      } finally {
        await rm(folder, { recursive: true })
      }
    })

    const levels = [...Array(9).keys()].map((n) => `<!ENTITY e${n + 1} "${`&e${n};`.repeat(10)}">`)
    it.each([
      ['Line 2 is not valid UTF-8', gb18030(declaring('UTF-8'))],
      ['is not supported', declaring('EBCDIC')],
      ['Line 2', '<minutes>\n<title></minutes>'],
      ['empty', ''],
      ['does not follow the DTD', employee.replace(/<ID_num>.*/, '')],
      ['known types are employee, minutes', '<other/>'],
      ['namespaces', '<minutes xmlns="urn:x"/>'],
      ['5000 nodes', `<minutes>${'<item/>'.repeat(100_000)}</minutes>`],
      ['amplification', `<!DOCTYPE a [<!ENTITY e0 "ha">${levels.join('')}]><a>&e9;</a>`],
    ])('is refused with "%s", and nothing is stored', async (message, file) => {
      const before = await archive.plain.query('select id from documents')
      expect((await archive.upload(file).expect(400)).body.message).toContain(message)
      expect(await archive.plain.query('select id from documents')).toEqual(before)
    })
  })
})
