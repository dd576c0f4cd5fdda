import cases from '../../fixtures/read-cases.json'
import { describeEachDatabase } from '../../support/databases'
import { testReads } from '../../support/shop'

describeEachDatabase((name) => testReads(name, cases))
