import type { ReactNode } from 'react'
import type { HeldRole } from '../api/types'
import { useApi } from '../api/use-api'
import { Notice } from '../controls/layout'
import { useDraft } from '../draft/draft'
import { own } from '../draft/records'
import { t } from '../i18n/t'
import { useAppInfo } from '../shell/app-info'

function reasonFor(user: string, { role, via, senior = '' }: HeldRole): string {
  const values = { user, role, senior }
  if (via === 'rule') return t('{{user}} still holds {{role}}, by that role’s rule.', values)
  if (via === 'inherits')
    return t('{{user}} still holds {{role}}, since their role {{senior}} inherits it.', values)
  return t('{{user}} still holds {{role}}, since the application gives it in user.roles.', values)
}

/** Warns where the draft takes a role from a member who has it from elsewhere too. */
export function KeptRoles({ user, only }: { user: string; only?: string }): ReactNode {
  const { canSearchUsers } = useAppInfo().session
  const { policy, live } = useDraft()
  const { roles, members } = policy
  const removed = (own(live.policy.members, user) ?? []).filter(
    (role) => (only ?? role) === role && !own(members, user)?.includes(role),
  )
  const { data, error, loading } = useApi(
    'POST /api/try/roles',
    removed.length > 0 ? { userId: user, policy: { version: 1, roles, members } } : undefined,
  )
  if (removed.length === 0 || loading) return null
  const kept = data?.roles.filter(({ role }) => removed.includes(role)) ?? []
  if (kept.length === 0 && canSearchUsers && !error) return null
  return (
    <Notice tone="warning">
      {kept.map((held) => (
        <p key={held.role}>{reasonFor(user, held)}</p>
      ))}
      {kept.length === 0 &&
        t('Whether a rule or the application gives {{user}} the role too could not be checked.', {
          user,
        })}
    </Notice>
  )
}
