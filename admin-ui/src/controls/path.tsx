import type { ReactNode } from 'react'
import type { Path, PathStep, RoleLink } from '../api/types'
import { NOUNS } from '../draft/sections'
import { t } from '../i18n/t'
import { hrefOf, hrefOfEntry } from '../shell/router'
import { Icon } from './icon'

const SECTIONS = {
  role: 'roles',
  userSet: 'userSets',
  strategy: 'strategies',
  right: 'rights',
  function: 'functions',
} as const

const LINKS: Record<RoleLink, string> = {
  'user.roles': t('has role'),
  members: t('member of'),
  rule: t('by rule'),
  inherits: t('inherits'),
  'junior-of': t('junior of'),
  implies: t('implies'),
}

function Step({ type, name, via }: PathStep): ReactNode {
  const section = type === 'user' ? undefined : SECTIONS[type]
  const label = (
    <>
      <small>{via ? LINKS[via] : section ? NOUNS[section] : t('user')}</small> <span>{name}</span>
    </>
  )
  if (name === '*')
    return (
      <span className="chip">{type === 'role' ? t('any signed-in user') : t('any function')}</span>
    )
  return (
    <a
      className="chip"
      href={section ? hrefOfEntry({ section, name }) : hrefOf('trace', { user: name })}
    >
      {label}
    </a>
  )
}

/** From a user through roles and a user set to a right, each step a link. */
export function PathLinks({ path }: { path: Path }): ReactNode {
  return (
    <ol className="path">
      {path.map((step, index) => (
        <li key={index}>
          {index > 0 && <Icon name="right" />}
          <Step {...step} />
        </li>
      ))}
    </ol>
  )
}
