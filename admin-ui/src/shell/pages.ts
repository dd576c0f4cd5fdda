import type { ComponentType } from 'react'
import type { IconName } from '../controls/icon'
import type { Part } from '../draft/sections'
import { FunctionsPage } from '../editors/functions'
import { MembersPage } from '../editors/members'
import { RightsPage } from '../editors/rights'
import { RolesPage } from '../editors/roles'
import { StrategiesPage } from '../editors/strategies'
import { UserSetsPage } from '../editors/user-sets'
import { t } from '../i18n/t'
import { AuditPage } from '../pages/audit'
import { FindingsPage } from '../pages/findings/page'
import { HistoryPage } from '../pages/history/page'
import { ReviewPage } from '../pages/review'
import { TracePage } from '../pages/trace/page'
import { ViewAsPage } from '../pages/view-as/page'
import { DiagramPage } from '../tables/diagram'
import { TablesPage } from '../tables/list'
import { TableSettingsPage } from '../tables/settings'

export interface PageInfo {
  readonly path: string
  readonly title: string
  readonly View: ComponentType
  /** The parts of the policy that the page edits. */
  readonly parts?: readonly Part[]
}

/** An entry with several pages shows them as tabs. */
export interface MenuEntry {
  readonly title: string
  readonly icon: IconName
  readonly pages: readonly [PageInfo, ...PageInfo[]]
}

export const MENU: readonly MenuEntry[] = [
  {
    title: t('Tables'),
    icon: 'database',
    pages: [
      {
        path: 'tables',
        title: t('Tables'),
        View: TablesPage,
        parts: ['protectedTables', 'openTables', 'follows'],
      },
      { path: 'diagram', title: t('Diagram'), View: DiagramPage },
      {
        path: 'table-settings',
        title: t('Settings'),
        View: TableSettingsPage,
        parts: ['tenant', 'checkReferences'],
      },
    ],
  },
  {
    title: t('People'),
    icon: 'people',
    pages: [
      { path: 'user-sets', title: t('User sets'), View: UserSetsPage, parts: ['userSets'] },
      { path: 'roles', title: t('Roles'), View: RolesPage, parts: ['roles'] },
      { path: 'members', title: t('Members'), View: MembersPage, parts: ['members'] },
    ],
  },
  {
    title: t('Functions'),
    icon: 'route',
    pages: [
      {
        path: 'functions',
        title: t('Functions'),
        View: FunctionsPage,
        parts: ['functions'],
      },
    ],
  },
  {
    title: t('Strategies'),
    icon: 'shield',
    pages: [
      {
        path: 'strategies',
        title: t('Strategies'),
        View: StrategiesPage,
        parts: ['strategies'],
      },
      { path: 'rights', title: t('Rights'), View: RightsPage, parts: ['rights'] },
    ],
  },
  {
    title: t('Check'),
    icon: 'eye',
    pages: [
      { path: 'view-as', title: t('View as'), View: ViewAsPage },
      { path: 'findings', title: t('Findings'), View: FindingsPage },
      { path: 'trace', title: t('Trace'), View: TracePage },
    ],
  },
  {
    title: t('History'),
    icon: 'clock',
    pages: [
      { path: 'history', title: t('History'), View: HistoryPage },
      { path: 'audit', title: t('Audit log'), View: AuditPage },
    ],
  },
]

export const PAGES: readonly PageInfo[] = [
  ...MENU.flatMap(({ pages }) => pages),
  { path: 'review', title: t('Review'), View: ReviewPage },
]
