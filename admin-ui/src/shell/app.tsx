import { useEffect, useRef, type ReactNode } from 'react'
import { Empty, Page } from '../controls/layout'
import { ProblemsProvider } from '../draft/problems'
import { t } from '../i18n/t'
import { CrashGuard } from './crash-guard'
import { DraftBar } from './draft-bar'
import { PAGES } from './pages'
import { useLocation } from './router'
import { Sidebar } from './sidebar'
import { Tabs } from './tabs'
import { Toast } from './toast'

function NotFound(): ReactNode {
  return (
    <Page title={t('Not found')} intro={t('There is no page at this address.')}>
      <Empty icon="search" title={t('Nothing here')}>
        <a href="#/">{t('Go to the tables')}</a>
      </Empty>
    </Page>
  )
}

export function App(): ReactNode {
  const { page, params } = useLocation()
  const screen = `${page}/${params.get('name') ?? ''}`
  const main = useRef<HTMLElement>(null)
  const shown = useRef(screen)
  const View = PAGES.find(({ path }) => path === page)?.View ?? NotFound

  // As after a page load, the keyboard and a screen reader go on from the top of the new page.
  useEffect(() => {
    if (shown.current === screen) return
    shown.current = screen
    main.current?.scrollTo(0, 0)
    main.current?.focus()
  }, [screen])

  return (
    <ProblemsProvider>
      <div className="app">
        <button type="button" className="skip primary" onClick={() => main.current?.focus()}>
          {t('Skip to content')}
        </button>
        <Sidebar />
        <main ref={main} tabIndex={-1}>
          <Tabs />
          <CrashGuard key={screen}>
            <View />
          </CrashGuard>
        </main>
        <DraftBar />
        <Toast />
      </div>
    </ProblemsProvider>
  )
}
