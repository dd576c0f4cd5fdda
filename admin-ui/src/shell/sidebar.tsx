import type { ReactNode } from 'react'
import { Icon } from '../controls/icon'

import { useDraft } from '../draft/draft'

import { t } from '../i18n/t'
import { useAppInfo } from './app-info'
import logo from './logo.svg'
import { MENU, type MenuEntry } from './pages'
import { PagesDot } from './tabs'
import { hrefOf, useLocation } from './router'
import { LanguageSwitch } from './language-switch'
import { ThemeSwitch } from './theme-switch'

function MenuLink({ title, icon, pages }: MenuEntry): ReactNode {
  const { page } = useLocation()
  const isCurrent = pages.some(({ path }) => path === page)
  return (
    <a href={hrefOf(pages[0].path)} aria-current={isCurrent ? 'true' : undefined}>
      <Icon name={icon} />
      {title}
      <PagesDot pages={pages} />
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
      <nav aria-label={t('Main')}>
        {MENU.map((entry) => (
          <MenuLink key={entry.title} {...entry} />
        ))}
      </nav>
      <footer>
        <div>
          <strong>{session.user.label}</strong>
          <small>
            {session.readOnly
              ? t('Policy fixed in code')
              : t('Revision {{revision}} is live', { revision: live.revision })}
          </small>
        </div>
        <LanguageSwitch />
        <ThemeSwitch />
      </footer>
    </aside>
  )
}
