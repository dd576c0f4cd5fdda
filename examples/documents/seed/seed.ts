import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import type { EntityManager } from 'typeorm'
import { seedCredentials } from '../../shared/accounts'
import { insertAll } from '../../shared/database'
import { addRule, loadDocument } from '../archive'
import { Rule } from '../entities'
import type { Level } from '../levels'
import { accounts } from './accounts'

type Row = [xpath: string, read: Level, write: Level, reach?: 'recursive']

const rules: Record<string, Row[]> = {
  employee: [
    ['/employee | /employee/staff | /employee/memo', 'public', 'secret'],
    ['/employee/staff/name', 'public', 'secret', 'recursive'],
    ['//contact', 'public', 'public'],
    ['//dept', 'public', 'secret'],
    ['//edu', 'secret', 'secret'],
    ['//ID_num', 'secret', 'secret'],
    ['//payroll', 'finance', 'finance', 'recursive'],
    ['//perf', 'confidential', 'confidential', 'recursive'],
    ['//public', 'public', 'public'],
    ['//private', 'secret', 'secret'],
    ['//protected', 'confidential', 'confidential'],
  ],
  minutes: [
    ['/minutes', 'public', 'public', 'recursive'],
    ['//item[@session = "closed"]', 'confidential', 'confidential', 'recursive'],
    ['//cost', 'finance', 'finance'],
  ],
}

const documents = [
  { name: 'wu.xml', department: 'business', owner: 'wu' },
  { name: 'wang.xml', department: 'business', owner: 'wang' },
  { name: 'zhao.xml', department: 'production', owner: 'zhao' },
  { name: 'minutes.xml', department: 'business', owner: null },
]

const toRule = (type: string, [xpath, readLevel, writeLevel, reach]: Row): Omit<Rule, 'id'> => ({
  type,
  documentId: null,
  xpath,
  readLevel,
  writeLevel,
  recursive: reach === 'recursive',
})

export async function seed(manager: EntityManager): Promise<void> {
  const ofTypes = Object.entries(rules).flatMap(([type, rows]) =>
    rows.map((row) => toRule(type, row)),
  )
  await insertAll(manager, Rule, ofTypes)
  for (const details of documents) {
    const xml = await readFile(join(__dirname, details.name), 'utf8')
    const { id, type } = await loadDocument(manager, details, xml)
    if (type !== 'minutes') continue
    // A rule for one document: the decision of this closed session has been announced.
    const announced = toRule(type, ['//decision', 'public', 'confidential'])
    await addRule(manager, { ...announced, documentId: id })
  }
  await seedCredentials(manager, accounts)
}
