import type { ReactNode } from 'react'
import type { AppRoute, PolicyFunction } from '../api/types'
import { AddButton, Badge, Card, Muted } from '../controls/layout'
import { Picker } from '../controls/pickers'
import { useFirst } from '../controls/use-first'
import { edit, useDraft } from '../draft/draft'
import { namesOf } from '../draft/records'
import { nameOfRoute, routeKey, unlistedRoutes, withRoute } from '../draft/routes'
import { t } from '../i18n/t'
import { useAppInfo } from '../shell/app-info'

function RouteName({ route }: { route: string }): ReactNode {
  const [method, ...pattern] = route.split(' ')
  return (
    <code className="route">
      <b>{method}</b> {pattern.join(' ')}
    </code>
  )
}

/** The routes that the policy gives a function, and those that name it in code. */
export function FunctionRoutes({
  name,
  entry,
}: {
  name: string
  entry: PolicyFunction
}): ReactNode {
  const { routes } = useAppInfo()
  const real = new Map(routes.map((route) => [nameOfRoute(route), route]))
  const inCode = routes.filter((route) => route.function === name).map(nameOfRoute)
  const [shown, more] = useFirst(
    [...new Set([...(entry.routes ?? []).map(routeKey), ...inCode])],
    8,
  )
  if (shown.length === 0) return <Muted>{t('No routes')}</Muted>
  return (
    <ul className="lines">
      {shown.map((route) => (
        <li key={route}>
          <RouteName route={route} />{' '}
          {routes.length > 0 && !real.has(route) && (
            <Badge tone="warning">{t('Not in the app')}</Badge>
          )}
          {real.get(route)?.public && <Badge tone="warning">{t('Public, so never checked')}</Badge>}
        </li>
      ))}
      {more && <li>{more}</li>}
    </ul>
  )
}

function Assign({ route }: { route: AppRoute }): ReactNode {
  const { policy } = useDraft()
  const assign = (name: string): void => edit((policy) => withRoute(policy, name, route))
  const named = route.function
  if (named !== undefined)
    return (
      <AddButton onClick={() => assign(named)}>
        {t('Add the function {{name}}', { name: named })}
      </AddButton>
    )
  return (
    <Picker
      label={t('Function of {{route}}', { route: nameOfRoute(route) })}
      placeholder={t('Choose or name a function…')}
      free
      options={namesOf(policy.functions)}
      value=""
      onChange={assign}
    />
  )
}

export function UnlistedRoutes(): ReactNode {
  const [shown, more] = useFirst(unlistedRoutes(useDraft().policy, useAppInfo().routes), 8)
  if (shown.length === 0) return null
  return (
    <Card title={t('Routes in no function')}>
      <Muted>{t('By default, nobody can call a route until it belongs to a function.')}</Muted>
      <ul className="divided">
        {shown.map((route) => (
          <li key={nameOfRoute(route)} className="spread">
            <span>
              <RouteName route={nameOfRoute(route)} /> <Badge tone="warning">{t('Unlisted')}</Badge>
            </span>
            <Assign route={route} />
          </li>
        ))}
      </ul>
      {more}
    </Card>
  )
}

export function PublicRoutes(): ReactNode {
  const open = useAppInfo()
    .routes.filter((route) => route.public)
    .map(nameOfRoute)
  if (open.length === 0) return null
  return (
    <details>
      <summary>
        {t('Public routes, which need no user ({{total}})', { total: open.length })}
      </summary>
      <ul className="lines">
        {open.map((route) => (
          <li key={route}>
            <RouteName route={route} />
          </li>
        ))}
      </ul>
    </details>
  )
}
