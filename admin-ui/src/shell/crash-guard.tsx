import { Component, type ReactNode } from 'react'
import { Empty } from '../controls/layout'
import { t } from '../i18n/t'

/** Keeps the menu and the draft bar alive when a page fails to draw. */
export class CrashGuard extends Component<{ children: ReactNode }, { error?: Error }> {
  override state: { error?: Error } = {}

  static getDerivedStateFromError(error: Error): { error: Error } {
    return { error }
  }

  override render(): ReactNode {
    if (!this.state.error) return this.props.children
    return (
      <Empty icon="warning" title={t('This page could not be shown')}>
        <p role="alert">{this.state.error.message}</p>
        <p>{t('Your draft is kept.')}</p>
        <button type="button" onClick={() => location.reload()}>
          {t('Reload')}
        </button>
      </Empty>
    )
  }
}
