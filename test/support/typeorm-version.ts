import { InsertQueryBuilder } from 'typeorm'

/** `npm run test:package` runs the tests of reads and writes on TypeORM 0.3 too. */
export const isOldTypeorm = !('valuesFromSelect' in InsertQueryBuilder.prototype)
