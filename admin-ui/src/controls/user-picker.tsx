import { useState, type ReactNode } from 'react'
import type { UserId, UserSummary } from '../api/types'
import { useApi } from '../api/use-api'
import { t } from '../i18n/t'
import { useAppInfo } from '../shell/app-info'
import { hrefOf } from '../shell/router'
import type { OptionSource } from './combobox'
import { MultiPicker, Picker } from './pickers'
import { useFirst } from './use-first'

const SEARCH_DELAY_MS = 150

/** The application's users as options. An id that it doesn't list can still be typed. */
function useUserOptions(): OptionSource {
  const { canSearchUsers } = useAppInfo().session
  const [text, setText] = useState('')
  const { data, loading } = useApi('GET /api/users', { text }, { delay: SEARCH_DELAY_MS })
  // Enter must not pick from the answer to an earlier search.
  const users = loading ? [] : (data?.users ?? [])
  return {
    options: users.map(({ id, label, roles }) => ({
      value: String(id),
      label,
      detail: [label === String(id) ? '' : id, roles.join(', ')].filter(Boolean).join(' · '),
    })),
    placeholder: canSearchUsers ? t('Search users…') : t('Type a user id…'),
    free: true,
    onSearch: setText,
  }
}

interface Props {
  value: string | undefined
  label?: string
  placeholder?: string
  onChange(id: string): void
}

export function UserPicker(props: Props): ReactNode {
  return <Picker {...useUserOptions()} optional {...props} />
}

interface ManyProps {
  values: readonly UserId[]
  onChange(ids: UserId[]): void
}

export function UsersPicker({ values, onChange }: ManyProps): ReactNode {
  // An id that the policy holds as a number stays one.
  const known = new Map(values.map((id) => [String(id), id]))
  return (
    <MultiPicker
      {...useUserOptions()}
      values={[...known.keys()]}
      onChange={(ids) => onChange(ids.map((id) => known.get(id) ?? id))}
    />
  )
}

/** Each user leads to what they see. */
export function UserChips({
  users,
}: {
  users: readonly Pick<UserSummary, 'id' | 'label'>[]
}): ReactNode {
  const [shown, more] = useFirst(users, 24)
  return (
    <div className="chips">
      {shown.map(({ id, label }) => (
        <a
          key={id}
          className="chip"
          title={t('View as this user')}
          href={hrefOf('view-as', { user: String(id) })}
        >
          <span>{label}</span> {label !== String(id) && <small>{id}</small>}
        </a>
      ))}
      {more}
    </div>
  )
}
