import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { policyJsonSchema } from '../src/policy/policy-schema'

writeFileSync(join(__dirname, '../policy.schema.json'), JSON.stringify(policyJsonSchema))
