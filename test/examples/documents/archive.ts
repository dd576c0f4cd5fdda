import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { createDatabase } from '../../support/databases'
import { spawnExample } from '../spawned-example'

export const FINANCE_OFFICE = '202.116.52.7'
export const PERSONNEL_OFFICE = '201.116.53.200'

export const sampleFile = (name) =>
  readFileSync(join(__dirname, '../../../examples/documents/seed', name), 'utf8')

const flatten = (node) => [node, ...node.attributes, ...node.children.flatMap(flatten)]

/** Starts the example. A subject is an account, or `account@address`. */
export async function startArchive(databaseName) {
  const database = await createDatabase(databaseName)
  const { type, url, database: file } = database.options
  const databaseUrl = url?.replace(/^mysql:/, `${type}:`) ?? `sqlite:${file}`
  const example = await spawnExample('documents', databaseUrl).catch(async (error) => {
    await database.drop()
    throw error
  })
  const plain = await database.connect()

  function send(subject, method, path) {
    const [account, address] = subject.split('@')
    const request = example.as(account)[method](path)
    return address ? request.set('cookie', `documents-address=${address}`) : request
  }
  const upload = (file, details = {}) =>
    send('admin', 'post', '/documents')
      .query({ name: 'test.xml', department: 'business', ...details })
      .type('application/xml')
      .send(Buffer.from(file))

  function documentAt(id) {
    const query = (subject, xpath) =>
      send(subject, 'get', `/documents/${id}/query`).query({ xpath })
    /** What is stored, read past the app. */
    const rows = () => plain.query(`select * from nodes where document_id = ${id} order by id`)
    const idOf = async (label) => (await rows()).find((row) => row.label === label).id
    return {
      id,
      rows,
      idOf,
      query,
      async texts(subject, xpath) {
        const { matches } = (await query(subject, xpath).expect(200)).body
        return matches.map(({ text }) => text)
      },
      async nodes(subject) {
        return flatten((await send(subject, 'get', `/documents/${id}`).expect(200)).body.root)
      },
      xml: async (subject) => (await send(subject, 'get', `/documents/${id}/xml`).expect(200)).text,
      change: async (subject, label, value) =>
        send(subject, 'patch', `/nodes/${await idOf(label)}`).send({ value }),
      remove: async (subject, label) => send(subject, 'delete', `/nodes/${await idOf(label)}`),
      insert: async (subject, label, node) =>
        send(subject, 'post', `/nodes/${await idOf(label)}/children`).send(node),
    }
  }

  return {
    url: example.url,
    plain,
    send,
    upload,
    documentAt,
    load: async (file, details) => documentAt((await upload(file, details).expect(201)).body.id),
    async stop() {
      await example.stop()
      await database.drop()
    },
  }
}
