import type { ComponentType } from 'react'
import type { IconName } from '../controls/icon'
import type { Part } from '../draft/sections'
import { FunctionsPage } from '../editors/functions'
import { MembersPage } from '../editors/members'
import { RightsPage } from '../editors/rights'
import { RolesPage } from '../editors/roles'
import { StrategiesPage } from '../editors/strategies'
import { TablesPage } from '../editors/tables'
import { UserSetsPage } from '../editors/user-sets'
import { AuditPage } from '../pages/audit'
import { FindingsPage } from '../pages/findings/page'
import { HistoryPage } from '../pages/history/page'
import { OverviewPage } from '../pages/overview/page'
import { ReviewPage } from '../pages/review'
import { TracePage } from '../pages/trace/page'
import { ViewAsPage } from '../pages/view-as/page'

export interface PageInfo {
  readonly path: string
  readonly title: string
  readonly icon: IconName
  readonly View: ComponentType
  /** The part of the policy that the page edits. */
  readonly part?: Part
}

export const MENU: Readonly<Record<string, readonly PageInfo[]>> = {
  'Data access': [
    { path: '', title: 'Overview', icon: 'grid', View: OverviewPage },
    {
      path: 'strategies',
      title: 'Strategies',
      icon: 'shield',
      View: StrategiesPage,
      part: 'strategies',
    },
    { path: 'user-sets', title: 'User sets', icon: 'people', View: UserSetsPage, part: 'userSets' },
    { path: 'rights', title: 'Rights', icon: 'key', View: RightsPage, part: 'rights' },
    {
      path: 'tables',
      title: 'Tables',
      icon: 'database',
      View: TablesPage,
      part: 'protectedTables',
    },
  ],
  'Function access': [
    {
      path: 'functions',
      title: 'Functions',
      icon: 'route',
      View: FunctionsPage,
      part: 'functions',
    },
    { path: 'roles', title: 'Roles', icon: 'badge', View: RolesPage, part: 'roles' },
    { path: 'members', title: 'Members', icon: 'person', View: MembersPage, part: 'members' },
  ],
  Check: [
    { path: 'view-as', title: 'View as', icon: 'eye', View: ViewAsPage },
    { path: 'findings', title: 'Findings', icon: 'warning', View: FindingsPage },
    { path: 'trace', title: 'Trace', icon: 'search', View: TracePage },
  ],
  Record: [
    { path: 'history', title: 'History', icon: 'clock', View: HistoryPage },
    { path: 'audit', title: 'Audit log', icon: 'list', View: AuditPage },
  ],
}

export const PAGES: readonly PageInfo[] = [
  ...Object.values(MENU).flat(),
  { path: 'review', title: 'Review', icon: 'check', View: ReviewPage },
]
