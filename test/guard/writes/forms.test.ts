import { shopPolicies } from '../../fixtures/shop-policies'
import { writeForms } from '../../fixtures/write-forms'
import { describeEachDriver } from '../../support/databases'
import { testWrites } from '../../support/write-cases'

describeEachDriver((name) => testWrites(name, writeForms, shopPolicies))
