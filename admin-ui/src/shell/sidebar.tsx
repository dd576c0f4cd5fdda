import type { ReactNode } from 'react'
import { Icon } from '../controls/icon'
import { StateDot } from '../controls/layout'
import { useDraft } from '../draft/draft'
import { useProblems } from '../draft/problems'
import { useAppInfo } from './app-info'
import logo from './logo.svg'
import { MENU, type PageInfo } from './pages'
import { hrefOf, useLocation } from './router'
import { LanguageSwitch } from './language-switch'
import { ThemeSwitch } from './theme-switch'

function MenuLink({ path, title, icon, part }: PageInfo): ReactNode {
  const { page } = useLocation()
  const { changes } = useDraft()
  const problems = useProblems().all
  return (
    <a href={hrefOf(path)} aria-current={page === path ? 'page' : undefined}>
      <Icon name={icon} />
      {title}
      <StateDot
        changed={changes.some(({ section }) => section === part)}
        faulty={part !== undefined && problems.some(({ keys }) => keys[0] === part)}
      />
    </a>
  )
}

export function Sidebar(): ReactNode {
  const { session } = useAppInfo()
  const { live } = useDraft()
  return (
    <aside className="sidebar">
      <div className="brand">
        <img src={logo} alt="" width={26} height={26} />
        data-rbac
      </div>
      <nav aria-label="Main">
        {Object.entries(MENU).map(([group, pages]) => (
          <div key={group} role="group" aria-label={group}>
            <p aria-hidden="true">{group}</p>
            {pages.map((info) => (
              <MenuLink key={info.path} {...info} />
            ))}
          </div>
        ))}
      </nav>
      <footer>
        <div>
          <strong>{session.user.label}</strong>
          <small>
            {session.readOnly ? 'Policy fixed in code' : `Revision ${live.revision} is live`}
          </small>
        </div>
        <LanguageSwitch />
        <ThemeSwitch />
      </footer>
    </aside>
  )
}
