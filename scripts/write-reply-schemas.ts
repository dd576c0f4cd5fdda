// Writes the admin API's reply types as JSON Schema, for its OpenAPI document.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createGenerator } from 'ts-json-schema-generator'

type Schema = { properties?: Record<string, Schema> }

const folder = join(__dirname, '../src/admin')
const generator = createGenerator({
  path: join(folder, 'api-types.ts'),
  tsconfig: join(__dirname, '../tsconfig.json'),
  skipTypeCheck: true,
  encodeRefs: false,
})
// A component's name may not hold brackets, as `Page<Revision>` does.
const text = JSON.stringify(generator.createSchema('*')).replace(/(\w+)<(\w+)>"/g, '$2$1"')
const { definitions: all } = JSON.parse(text) as { definitions: Record<string, Schema> }

const routes = Object.entries(all.AdminApi?.properties ?? {})
const replies = Object.fromEntries(
  routes.map(([route, { properties }]) => [route, properties?.reply]),
)

const definitions: Record<string, unknown> = {}
function include(schema: unknown): void {
  for (const [, name = ''] of JSON.stringify(schema).matchAll(/#\/definitions\/([^"]+)/g)) {
    // The policy has a stricter schema of its own.
    if (name !== 'Policy' && !(name in definitions)) include((definitions[name] = all[name]))
  }
}
include([replies, '#/definitions/ErrorReply'])

writeFileSync(join(folder, 'reply-schemas.json'), JSON.stringify({ replies, definitions }))
