import type { ReactNode } from 'react'
import type { Strategy } from '../api/types'
import { EffectBadge, EntryLink } from '../controls/entry-link'
import { Icon } from '../controls/icon'
import { Page } from '../controls/layout'
import { Picker } from '../controls/pickers'
import {
  describeActions,
  describeFunctions,
  describeStrategy,
  describeWhen,
} from '../draft/describe'
import { useDraft } from '../draft/draft'
import { namesOf, own } from '../draft/records'
import { t } from '../i18n/t'
import { setParams, useParams } from '../shell/router'
import { EntryList } from './entry-list'
import { EntryPage } from './entry-page'
import { NewEntry } from './new-entry'
import { StrategyAside, StrategyForm } from './strategy-form'

function Where({ functions, when }: Strategy): ReactNode {
  const only = when && describeWhen(when)
  return (
    <>
      {describeFunctions(functions)}
      {only && (
        <small className="below">
          <Icon name="clock" /> {only}
        </small>
      )}
    </>
  )
}

export function StrategiesPage(): ReactNode {
  const { policy } = useDraft()
  const { name, userSet, function: target } = useParams()
  if (name) {
    return (
      <EntryPage
        section="strategies"
        name={name}
        listTitle={t('Strategies')}
        intro={(strategy) => describeStrategy(strategy, own(policy.rights, strategy.right))}
        Form={StrategyForm}
        Aside={StrategyAside}
      />
    )
  }

  const fields = { userSet: userSet ?? '', functions: target ? [target] : [] }
  return (
    <Page
      title={t('Strategies')}
      intro={t(
        'A strategy allows, restricts or denies a right to a set of users, on some functions.',
      )}
      actions={<NewEntry section="strategies" fields={fields} primary />}
    >
      <EntryList
        section="strategies"
        noun={t('strategies')}
        icon="shield"
        advice={t(
          'Until a table has a strategy or is protected, whoever may call a function sees all of its rows.',
        )}
        keep={(strategy) =>
          (!userSet || strategy.userSet === userSet) &&
          (!target || strategy.functions.some((each) => each === target || each === '*'))
        }
        filters={
          <>
            <Picker
              label={t('User set')}
              placeholder={t('Any user set')}
              optional
              options={namesOf(policy.userSets)}
              value={userSet}
              onChange={(userSet) => setParams({ userSet })}
            />
            <Picker
              label={t('Function')}
              placeholder={t('Any function')}
              optional
              options={namesOf(policy.functions)}
              value={target}
              onChange={(name) => setParams({ function: name })}
            />
          </>
        }
        columns={{
          [t('User set')]: ({ userSet }) => <EntryLink section="userSets" name={userSet} />,
          [t('Effect')]: ({ effect }) => <EffectBadge effect={effect} />,
          [t('Right')]: ({ right }) => <EntryLink section="rights" name={right} />,
          [t('Actions')]: ({ actions }) => describeActions(actions),
          [t('Functions')]: (strategy) => <Where {...strategy} />,
        }}
      />
    </Page>
  )
}
