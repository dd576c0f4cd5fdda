import cases from '../../fixtures/write-cases.json'
import { describeEachDriver } from '../../support/databases'
import { testWrites } from '../../support/write-cases'

describeEachDriver((name) => testWrites(name, cases))
