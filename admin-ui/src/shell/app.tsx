import { useEffect, useRef, type ReactNode } from 'react'
import { Empty, Page } from '../controls/layout'
import { ProblemsProvider } from '../draft/problems'
import { CrashGuard } from './crash-guard'
import { DraftBar } from './draft-bar'
import { PAGES } from './pages'
import { useLocation } from './router'
import { Sidebar } from './sidebar'
import { Toast } from './toast'

function NotFound(): ReactNode {
  return (
    <Page title="Not found" intro="There is no page at this address.">
      <Empty icon="search" title="Nothing here">
        <a href="#/">Go to the overview</a>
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
          Skip to content
        </button>
        <Sidebar />
        <main ref={main} tabIndex={-1}>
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
