import { readForms } from '../fixtures/read-forms'
import { describeEachDatabase } from '../support/databases'
import { testReads } from '../support/shop'

describeEachDatabase((name) => testReads(name, readForms))
