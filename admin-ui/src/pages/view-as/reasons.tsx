import { useState, type ReactNode } from 'react'
import type { Explanation, StrategyExplanation, ViewAsReply } from '../../api/types'
import { Segments } from '../../controls/choices'
import { EffectBadge, EntryLink } from '../../controls/entry-link'
import { Badge, Muted } from '../../controls/layout'
import { Table } from '../../controls/table'
import { describeActions } from '../../draft/describe'
import { serverText } from '../../i18n/server-text'
import { t } from '../../i18n/t'
import { listOf, number } from '../../shell/words'

function Outcome({ strategy }: { strategy: StrategyExplanation | undefined }): ReactNode {
  if (!strategy) return <Muted>{t('Not in this policy')}</Muted>
  if (!strategy.applied) return <Muted>{serverText(strategy.reason)}</Muted>
  if (strategy.missingParameters.length === 0)
    return (
      <span title={serverText(strategy.reason)}>
        <Badge tone="good">{t('Applies')}</Badge>
      </span>
    )
  return (
    <>
      <Badge tone="warning">{t('Fails closed')}</Badge>
      <small className="below">
        {t('No value for {{names}}.', { names: listOf(strategy.missingParameters) })}
      </small>
    </>
  )
}

const named = (explanation: Explanation | undefined): Map<string, StrategyExplanation> =>
  new Map(explanation?.strategies.map((strategy) => [strategy.name, strategy]))

/** Which strategies applied, and why the others didn't. */
export function Reasons({ reply }: { reply: ViewAsReply }): ReactNode {
  const [tab, setTab] = useState<'applied' | 'others'>('applied')
  const [live, draft] = [named(reply.live), named(reply.draft)]
  // Of many strategies, those on the table and the function in view are the ones to explain first.
  const distance = ({ table, outcome }: StrategyExplanation): number =>
    Number(table !== reply.preview?.table) + 2 * Number(outcome === 'other-function')
  const all = [...new Map([...live, ...draft]).values()].sort((a, b) => distance(a) - distance(b))
  const { applied = [], others = [] } = Object.groupBy(all, ({ name }) =>
    live.get(name)?.applied || draft.get(name)?.applied ? 'applied' : 'others',
  )
  const items = tab === 'applied' ? applied : others
  return (
    <>
      <div className="spread">
        <h2>{t('Strategies')}</h2>
        <Segments
          label={t('Which strategies')}
          choices={{
            applied: t('Applied ({{strategies}})', { strategies: number(applied.length) }),
            others: t('Not applied ({{strategies}})', { strategies: number(others.length) }),
          }}
          value={tab}
          onChange={setTab}
        />
      </div>
      {items.length === 0 ? (
        <p className="no-rows">{t('None')}</p>
      ) : (
        <Table<StrategyExplanation>
          label={t('Strategies and their outcomes')}
          items={items}
          first={30}
          keyOf={({ name }) => name}
          columns={{
            [t('Strategy')]: ({ name }) => <EntryLink section="strategies" name={name} />,
            [t('Effect')]: ({ effect }) => <EffectBadge effect={effect} />,
            [t('Table')]: ({ table }) => table,
            [t('Actions')]: ({ actions }) => describeActions(actions),
            [t('Live')]: ({ name }) => <Outcome strategy={live.get(name)} />,
            ...(reply.draft && {
              [t('Draft')]: ({ name }) => <Outcome strategy={draft.get(name)} />,
            }),
          }}
        />
      )}
    </>
  )
}
