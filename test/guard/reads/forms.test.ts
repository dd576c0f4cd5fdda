import { readForms } from '../../fixtures/read-forms'
import { shopPolicies } from '../../fixtures/shop-policies'
import { describeEachDatabase } from '../../support/databases'
import { testReads } from '../../support/shop'

describeEachDatabase((name) => testReads(name, readForms, shopPolicies))
