import type { Policy } from 'data-rbac'
import { upTo, type Level } from './levels'

interface Clearance {
  readonly userSet: string
  /** Shown on the page. */
  readonly description: string
  readonly reads?: Level[]
  /** One level: writes go neither up nor down. */
  readonly writes?: Level
  /** In which documents, as a SQL condition. All by default. */
  readonly documents?: string
  readonly ips?: string[]
}

const OWN_DEPARTMENT = 'documents.department = :user.department'

const clearances: Record<string, Clearance> = {
  everyone: {
    userSet: 'everyone',
    description: 'You read what is public.',
    reads: upTo('public'),
  },
  'own-file': {
    userSet: 'employees',
    description: 'In your own file you also read what is secret or personal.',
    reads: [...upTo('secret'), 'personal'],
    documents: 'documents.owner = :user.id',
  },
  staff: {
    userSet: 'staff',
    description: 'In your department you write what is public.',
    writes: 'public',
    documents: OWN_DEPARTMENT,
  },
  head: {
    userSet: 'heads',
    description: 'In your department you read all but finance, and write what is confidential.',
    reads: [...upTo('confidential'), 'personal'],
    writes: 'confidential',
    documents: OWN_DEPARTMENT,
  },
  admin: {
    userSet: 'admins',
    description: 'You read what is secret.',
    reads: upTo('secret'),
  },
  ceo: {
    userSet: 'ceos',
    description: 'You read what is secret, confidential or finance.',
    reads: [...upTo('confidential'), 'finance'],
  },
  'finance-office': {
    userSet: 'employees',
    description: 'From the finance office you read and write finance.',
    reads: ['finance'],
    writes: 'finance',
    ips: ['202.116.52.0/24'],
  },
  'personnel-office': {
    userSet: 'employees',
    description: 'From the personnel office you read and write what is secret.',
    reads: upTo('secret'),
    writes: 'secret',
    ips: ['201.116.53.0/24'],
  },
}

const rights: NonNullable<Policy['rights']> = {}
const strategies: NonNullable<Policy['strategies']> = {}

for (const [name, clearance] of Object.entries(clearances)) {
  const { userSet, description, reads, writes, documents, ips } = clearance
  const allow = (what: string, table: string, conditions: (string | undefined)[]): void => {
    const right = `${name}-${what}`
    rights[right] = { table, rows: conditions.filter(Boolean).join(' and ') }
    strategies[right] = {
      functions: ['browse', 'edit'],
      userSet,
      right,
      effect: 'allow',
      actions: what === 'writes' ? ['create', 'update', 'delete'] : ['read'],
      ...(what !== 'lists' && { description }),
      ...(ips && { when: { ips } }),
    }
  }
  const inDocuments =
    documents && `nodes.document_id in (select id from documents where ${documents})`
  if (reads) {
    const readable = `nodes.read_level in ('${reads.join("', '")}')`
    const holdsOne = `exists (select 1 from nodes where nodes.document_id = documents.id and ${readable})`
    allow('reads', 'nodes', [readable, inDocuments])
    allow('lists', 'documents', [holdsOne, documents])
  }
  if (writes) allow('writes', 'nodes', [`nodes.write_level = '${writes}'`, inDocuments])
}

// Whoever sets the levels must see what they classify, but only while doing that.
for (const table of ['documents', 'nodes', 'rules']) {
  const right = `all-${table}`
  rights[right] = { table }
  strategies[right] = { functions: ['classify'], userSet: 'admins', right, effect: 'allow' }
}

export const policy: Policy = {
  version: 1,
  roles: {
    employee: {},
    staff: { inherits: ['employee'] },
    head: { inherits: ['employee'] },
    admin: { inherits: ['employee'] },
    ceo: { inherits: ['employee'] },
  },
  functions: {
    browse: {
      routes: [
        'GET /me',
        'GET /documents',
        'GET /documents/:id',
        'GET /documents/:id/xml',
        'GET /documents/:id/query',
      ],
      roles: ['*'],
    },
    edit: {
      routes: ['PATCH /nodes/:id', 'DELETE /nodes/:id', 'POST /nodes/:id/children'],
      roles: ['employee'],
    },
    classify: {
      routes: [
        'GET /archive',
        'POST /documents',
        'DELETE /documents/:id',
        'POST /rules',
        'DELETE /rules/:id',
      ],
      roles: ['admin'],
    },
  },
  protectedTables: ['documents', 'nodes', 'rules', 'credentials'],
  userSets: {
    everyone: { role: '*' },
    employees: { role: 'employee' },
    staff: { role: 'staff' },
    heads: { role: 'head' },
    admins: { role: 'admin' },
    ceos: { role: 'ceo' },
  },
  rights,
  strategies,
}
