import type { ReactNode } from 'react'
import { StateDot } from '../controls/layout'
import { useDraft } from '../draft/draft'
import { useProblems } from '../draft/problems'
import { t } from '../i18n/t'
import { MENU, type PageInfo } from './pages'
import { hrefOf, useLocation } from './router'

/** Marks pages that hold unsaved changes or problems. */
export function PagesDot({ pages }: { pages: readonly PageInfo[] }): ReactNode {
  const { changes } = useDraft()
  const problems = useProblems().all
  const parts = new Set<unknown>(pages.flatMap((page) => page.parts ?? []))
  return (
    <StateDot
      changed={changes.some(({ section }) => parts.has(section))}
      faulty={problems.some(({ keys }) => parts.has(keys[0]))}
    />
  )
}

export function Tabs(): ReactNode {
  const { page } = useLocation()
  const entry = MENU.find(({ pages }) => pages.some(({ path }) => path === page))
  if (!entry || entry.pages.length === 1) return null
  return (
    <nav className="tabs" aria-label={t('Tabs')}>
      {entry.pages.map((info) => (
        <a
          key={info.path}
          href={hrefOf(info.path)}
          aria-current={info.path === page ? 'page' : undefined}
        >
          {info.title}
          <PagesDot pages={[info]} />
        </a>
      ))}
    </nav>
  )
}
