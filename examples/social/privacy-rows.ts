import type { EntityManager } from 'typeorm'
import { insertAll } from '../shared/database'
import { dayBit, minutesOf, timeOf } from './clock'
import { DAYS, pathsDownFrom, type Privacy } from './privacy'
import { RankRow, RoleRow, RuleRow, RuleTagRow, TestRow } from './privacy-entities'

interface PrivacyRows {
  readonly roles: RoleRow[]
  readonly tests: TestRow[]
  readonly ranks: RankRow[]
  readonly rules: RuleRow[]
  readonly tags: RuleTagRow[]
}

export const amountOf = (value: string): number | null =>
  /^\d{1,9}$/.test(value) ? Number(value) : null

function rowsOf(owner: string, { roles, rules }: Privacy): PrivacyRows {
  const numberOf = (name: string): number => roles.findIndex((role) => role.name === name)
  return {
    roles: roles.map(({ name, needs }, roleNo) => ({ owner, roleNo, name, needs })),
    tests: roles.flatMap(({ tests }, roleNo) =>
      tests.map((test, testNo) => ({
        ...test,
        owner,
        roleNo,
        testNo,
        amount: amountOf(test.value),
      })),
    ),
    ranks: roles.flatMap(({ name, above }, senior) =>
      [...pathsDownFrom(roles, name).keys()].map((junior) => ({
        owner,
        senior,
        junior: numberOf(junior),
        drawn: above.includes(junior),
      })),
    ),
    rules: rules.map(({ effect, role, action, kind, days, from, until }, ruleNo) => ({
      owner,
      ruleNo,
      effect,
      action,
      kind,
      roleNo: numberOf(role),
      days: days.reduce((bits, day) => bits | dayBit(day), 0),
      fromTime: minutesOf(from),
      untilTime: minutesOf(until),
    })),
    tags: rules.flatMap(({ tags }, ruleNo) => tags.map((tag) => ({ owner, ruleNo, tag }))),
  }
}

export async function insertPrivacy(
  manager: EntityManager,
  byOwner: readonly (readonly [string, Privacy])[],
): Promise<void> {
  const all = byOwner.map(([owner, privacy]) => rowsOf(owner, privacy))
  await insertAll(
    manager,
    RoleRow,
    all.flatMap(({ roles }) => roles),
  )
  await insertAll(
    manager,
    TestRow,
    all.flatMap(({ tests }) => tests),
  )
  await insertAll(
    manager,
    RankRow,
    all.flatMap(({ ranks }) => ranks),
  )
  await insertAll(
    manager,
    RuleRow,
    all.flatMap(({ rules }) => rules),
  )
  await insertAll(
    manager,
    RuleTagRow,
    all.flatMap(({ tags }) => tags),
  )
}

export async function deletePrivacy(manager: EntityManager, owner: string): Promise<void> {
  for (const table of [RuleTagRow, RuleRow, RankRow, TestRow, RoleRow])
    await manager.delete(table, { owner })
}

/** The signed-in member's rules: to them, these tables hold no others. */
export async function readPrivacy(manager: EntityManager): Promise<Privacy> {
  const roles = await manager.find(RoleRow, { order: { roleNo: 'ASC' } })
  const tests = await manager.find(TestRow, { order: { testNo: 'ASC' } })
  const links = await manager.find(RankRow, { where: { drawn: true }, order: { junior: 'ASC' } })
  const rules = await manager.find(RuleRow, { order: { ruleNo: 'ASC' } })
  const tags = await manager.find(RuleTagRow, { order: { tag: 'ASC' } })
  const nameOf = (roleNo: number): string => roles[roleNo]?.name ?? ''
  return {
    roles: roles.map(({ roleNo, name, needs }) => ({
      name,
      needs,
      tests: tests
        .filter((test) => test.roleNo === roleNo)
        .map(({ attribute, comparison, value }) => ({ attribute, comparison, value })),
      above: links.filter(({ senior }) => senior === roleNo).map(({ junior }) => nameOf(junior)),
    })),
    rules: rules.map(({ ruleNo, effect, roleNo, action, kind, days, fromTime, untilTime }) => ({
      effect,
      role: nameOf(roleNo),
      action,
      kind,
      tags: tags.filter((tag) => tag.ruleNo === ruleNo).map(({ tag }) => tag),
      days: DAYS.filter((day) => days & dayBit(day)),
      from: timeOf(fromTime),
      until: timeOf(untilTime),
    })),
  }
}
