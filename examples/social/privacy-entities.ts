// Every key starts with the owner, so a rule can't even name another member's role.
import { Column, Entity, PrimaryColumn } from 'typeorm'
import type { AttributeTest, Rule, VisitorRole } from './privacy'

abstract class Owned {
  @PrimaryColumn('varchar', { length: 64 })
  owner!: string
}

@Entity('privacy_revisions')
export class RevisionRow extends Owned {
  @Column('int')
  revision!: number
}

@Entity('visitor_roles')
export class RoleRow extends Owned {
  @PrimaryColumn('int', { name: 'role_no' })
  roleNo!: number

  @Column('varchar', { length: 40 })
  name!: string

  @Column('varchar', { length: 3 })
  needs!: VisitorRole['needs']
}

@Entity('role_tests')
export class TestRow extends Owned {
  @PrimaryColumn('int', { name: 'role_no' })
  roleNo!: number

  @PrimaryColumn('int', { name: 'test_no' })
  testNo!: number

  @Column('varchar', { length: 20 })
  attribute!: AttributeTest['attribute']

  @Column('varchar', { length: 5 })
  comparison!: AttributeTest['comparison']

  @Column('varchar', { length: 60 })
  value!: string

  @Column('int', { nullable: true })
  amount!: number | null
}

/** Every pair of a role and one at or below it, so that the feed needs no recursion. */
@Entity('role_ranks')
export class RankRow extends Owned {
  @PrimaryColumn('int')
  senior!: number

  @PrimaryColumn('int')
  junior!: number

  /** The owner drew this link; the others follow from such links. */
  @Column('boolean')
  drawn!: boolean
}

@Entity('privacy_rules')
export class RuleRow extends Owned {
  @PrimaryColumn('int', { name: 'rule_no' })
  ruleNo!: number

  @Column('varchar', { length: 5 })
  effect!: Rule['effect']

  @Column('int', { name: 'role_no' })
  roleNo!: number

  @Column('varchar', { length: 10 })
  action!: Rule['action']

  @Column('varchar', { length: 10 })
  kind!: Rule['kind']

  /** One bit for each weekday. */
  @Column('int')
  days!: number

  /** Minutes since midnight. */
  @Column('int', { name: 'from_time' })
  fromTime!: number

  @Column('int', { name: 'until_time' })
  untilTime!: number
}

@Entity('rule_tags')
export class RuleTagRow extends Owned {
  @PrimaryColumn('int', { name: 'rule_no' })
  ruleNo!: number

  @PrimaryColumn('varchar', { length: 30 })
  tag!: string
}

export const privacyEntities = [RevisionRow, RoleRow, TestRow, RankRow, RuleRow, RuleTagRow]
