import type { ReactNode } from 'react'
import type { Example, Finding, FindingKind } from '../../api/types'
import { Badge, Muted } from '../../controls/layout'
import { PathLinks } from '../../controls/path'
import { useFirst } from '../../controls/use-first'
import { describeFunctions } from '../../draft/describe'
import { serverText } from '../../i18n/server-text'
import { t } from '../../i18n/t'
import { hrefOf, hrefOfRow } from '../../shell/router'
import { timeOf } from '../../shell/words'

export const KINDS: Record<FindingKind, string> = {
  contradiction: t('Contradiction'),
  inheritance: t('Conflict through roles'),
  instance: t('Conflict for a real user'),
  undecided: t('Possible conflict'),
  'never-matches': t('Never matches'),
  slip: t('Likely slip'),
  redundant: t('Redundant'),
  unused: t('Unused'),
  'deny-without-allow': t('Deny without an allow'),
  'open-elsewhere': t('Open elsewhere'),
  'open-child': t('Open child table'),
  'tenant-gap': t('Gap between tenants'),
  'self-grant': t('Users can grant themselves access'),
  'self-vouching': t('A row vouches for itself'),
  'wildcard-allow': t('Allow that closes tables'),
  'fill-conflict': t('Conflicting fills'),
  'missing-index': t('Missing index'),
}

function exampleText({ row, parameters, at }: Example): string {
  const values = [...Object.entries(row), ...Object.entries(parameters ?? {})]
  return [
    ...values.map(([name, value]) => `${name} = ${JSON.stringify(value)}`),
    ...(at ? [timeOf(at)] : []),
  ].join(', ')
}

function FindingItem({ finding }: { finding: Finding }): ReactNode {
  const { severity, kind, message, advice, paths, table, functions, user, row } = finding
  const example = finding.example && exampleText(finding.example)
  const target = functions?.find((name) => name !== '*')
  return (
    <li className="finding">
      <div className="row">
        <Badge tone={severity === 'warning' ? 'warning' : 'plain'}>
          {severity === 'warning' ? t('Warning') : t('Note')}
        </Badge>
        <h3>{KINDS[kind]}</h3>
        <Muted>
          {[table, functions && describeFunctions(functions)].filter(Boolean).join(' · ')}
        </Muted>
      </div>
      <p>
        {serverText(message)} <Muted>{serverText(advice)}</Muted>
      </p>
      {example && (
        <p>
          <Muted>{t('For example')}</Muted> <code>{example}</code>
        </p>
      )}
      {paths.map((path, index) => (
        <PathLinks key={index} path={path} />
      ))}
      {(user !== undefined || row) && (
        <div className="row">
          {user !== undefined && (
            <a
              className="button small"
              href={hrefOf('view-as', { user: String(user), function: target, table })}
            >
              {t('View as {{user}}', { user: String(user) })}
            </a>
          )}
          {row && table && (
            <a className="button small" href={hrefOfRow(table, row)}>
              {t('Who can see this row?')}
            </a>
          )}
        </div>
      )}
    </li>
  )
}

export function FindingList({
  findings,
  first = 30,
}: {
  findings: readonly Finding[]
  first?: number
}): ReactNode {
  const [shown, more] = useFirst(findings, first)
  return (
    <>
      <ul className="divided" aria-label={t('Findings')}>
        {shown.map((finding, index) => (
          <FindingItem key={index} finding={finding} />
        ))}
      </ul>
      {more}
    </>
  )
}
