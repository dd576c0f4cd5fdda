import type { ReactNode } from 'react'
import { t } from '../i18n/t'
import { Input } from './field'
import { Icon, type IconName } from './icon'

export type Tone = 'good' | 'warning' | 'error' | 'info' | 'plain'

interface PageProps {
  title: string
  intro: ReactNode
  /** The page that this one is a part of. */
  parent?: { title: string; href: string }
  actions?: ReactNode
  children: ReactNode
}

export function Page({ title, intro, parent, actions, children }: PageProps): ReactNode {
  return (
    <div className="page stack">
      <title>{t('{{title}} · Data access', { title })}</title>
      <header className="page-header">
        <div>
          {parent && (
            <a className="parent" href={parent.href}>
              <Icon name="left" /> {parent.title}
            </a>
          )}
          <h1>{title}</h1>
          <p>{intro}</p>
        </div>
        {actions && <div className="row">{actions}</div>}
      </header>
      {children}
    </div>
  )
}

interface EmptyProps {
  icon: IconName
  title: string
  children?: ReactNode
}

export function Empty({ icon, title, children }: EmptyProps): ReactNode {
  return (
    <div className="empty">
      <Icon name={icon} />
      <h2>{title}</h2>
      {children}
    </div>
  )
}

export function Notice({ tone, children }: { tone: Tone; children: ReactNode }): ReactNode {
  const icon = tone === 'good' ? 'check' : tone === 'info' || tone === 'plain' ? 'info' : 'warning'
  return (
    <div className={`notice ${tone}`} role={tone === 'error' ? 'alert' : undefined}>
      <Icon name={icon} />
      <div>{children}</div>
    </div>
  )
}

export function Badge({
  tone = 'plain',
  children,
}: {
  tone?: Tone
  children: ReactNode
}): ReactNode {
  return <span className={`badge ${tone}`}>{children}</span>
}

interface SearchProps {
  label: string
  value: string
  onChange(value: string): void
}

export function Search({ label, ...input }: SearchProps): ReactNode {
  return (
    <div className="search">
      <Icon name="search" />
      <Input type="search" aria-label={label} placeholder={label} {...input} />
    </div>
  )
}

/** Lets a wide table scroll, by keyboard too. */
export function Scroller({ label, children }: { label: string; children: ReactNode }): ReactNode {
  return (
    <div className="scroller" role="region" aria-label={label} tabIndex={0}>
      {children}
    </div>
  )
}

export function StateDot({ changed, faulty }: { changed: boolean; faulty: boolean }): ReactNode {
  if (!changed && !faulty) return null
  const label = faulty ? t('has problems') : t('has unsaved changes')
  return (
    <span className={faulty ? 'dot error' : 'dot'} role="img" aria-label={label} title={label} />
  )
}

interface IconButtonProps {
  label: string
  onClick(): void
}

export function RemoveButton(props: IconButtonProps): ReactNode {
  return <IconButton icon="close" {...props} />
}

export function IconButton({
  icon,
  label,
  onClick,
}: IconButtonProps & { icon: IconName }): ReactNode {
  return (
    <button
      type="button"
      className="quiet square"
      aria-label={label}
      title={label}
      onClick={onClick}
    >
      <Icon name={icon} />
    </button>
  )
}

interface CardProps {
  title: string
  actions?: ReactNode
  children: ReactNode
}

export function Card({ title, actions, children }: CardProps): ReactNode {
  return (
    <section className="card stack" aria-label={title}>
      <header>
        <h2>{title}</h2>
        {actions}
      </header>
      {children}
    </section>
  )
}

export function Muted({ children }: { children: ReactNode }): ReactNode {
  return <span className="muted">{children}</span>
}

export function AddButton({
  onClick,
  primary,
  children,
}: {
  onClick(): void
  primary?: boolean
  children: ReactNode
}): ReactNode {
  return (
    <button type="button" className={primary ? 'primary' : 'small'} onClick={onClick}>
      <Icon name="plus" /> {children}
    </button>
  )
}

export function NoMatch(): ReactNode {
  return <Empty icon="search" title={t('Nothing matches')} />
}
