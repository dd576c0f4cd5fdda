import type { ReactNode } from 'react'
import { Icon } from '../../controls/icon'
import { Card, Notice, Page } from '../../controls/layout'
import { useDraft } from '../../draft/draft'
import { unlistedRoutes } from '../../draft/routes'
import { entriesOf, type Section } from '../../draft/sections'
import { NewEntry } from '../../editors/new-entry'
import { useAppInfo } from '../../shell/app-info'
import { hrefOf, pageOf } from '../../shell/router'
import { count } from '../../shell/words'
import { Matrix } from './matrix'

const STEPS: readonly [section: Section, title: string, text: string][] = [
  [
    'functions',
    'Group the routes into functions',
    'Say which roles may call each, such as “list orders”.',
  ],
  [
    'userSets',
    'Make a user set',
    'Who is it about? The holders of a role, chosen users, or a query.',
  ],
  ['rights', 'Make a right', 'What is it about? Some rows and columns of a table.'],
  [
    'strategies',
    'Join them in a strategy',
    'Allow or deny the right to the user set. Then preview it, and save.',
  ],
]

function FirstSteps(): ReactNode {
  const { policy } = useDraft()
  return (
    <Card title="Four steps to a first strategy">
      <ol className="steps divided">
        {STEPS.map(([section, title, text], index) => {
          const isDone = Object.keys(entriesOf(policy, section)).length > 0
          return (
            <li key={section}>
              <span
                className={isDone ? 'step good' : 'step'}
                role="img"
                aria-label={isDone ? 'Done' : 'To do'}
              >
                {isDone ? <Icon name="check" /> : index + 1}
              </span>
              <p>
                <a href={hrefOf(pageOf(section))}>{title}</a>
                <small className="below">{text}</small>
              </p>
            </li>
          )
        })}
      </ol>
    </Card>
  )
}

export function OverviewPage(): ReactNode {
  const { policy } = useDraft()
  const { routes, session } = useAppInfo()
  const unlisted = unlistedRoutes(policy, routes).length
  const hasMatrix = STEPS.every(([section]) => Object.keys(entriesOf(policy, section)).length > 0)
  return (
    <Page
      title="Overview"
      intro="Who gets what: each user set’s rights on each function."
      actions={hasMatrix && <NewEntry section="strategies" primary />}
    >
      {session.readOnly && (
        <Notice tone="info">
          This policy is fixed in the application’s code. You can try changes here and download the
          result, but not save them.
        </Notice>
      )}
      {unlisted > 0 && (
        <Notice tone="warning">
          {count(unlisted, 'route belongs', 'routes belong')} to no function.{' '}
          <a href={hrefOf('functions')}>See which</a>
        </Notice>
      )}
      {hasMatrix ? <Matrix /> : <FirstSteps />}
    </Page>
  )
}
