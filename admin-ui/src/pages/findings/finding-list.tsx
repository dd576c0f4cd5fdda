import type { ReactNode } from 'react'
import type { Example, Finding, FindingKind } from '../../api/types'
import { Badge, Muted } from '../../controls/layout'
import { PathLinks } from '../../controls/path'
import { useFirst } from '../../controls/use-first'
import { describeFunctions } from '../../draft/describe'
import { hrefOf, hrefOfRow } from '../../shell/router'
import { capitalized, timeOf } from '../../shell/words'

export const KINDS: Record<FindingKind, string> = {
  contradiction: 'Contradiction',
  inheritance: 'Conflict through roles',
  instance: 'Conflict for a real user',
  undecided: 'Possible conflict',
  'never-matches': 'Never matches',
  slip: 'Likely slip',
  redundant: 'Redundant',
  unused: 'Unused',
  'deny-without-allow': 'Deny without an allow',
  'open-elsewhere': 'Open elsewhere',
  'open-child': 'Open child table',
  'tenant-gap': 'Gap between tenants',
  'self-grant': 'Users can grant themselves access',
  'self-vouching': 'A row vouches for itself',
  'wildcard-allow': 'Allow that closes tables',
  'fill-conflict': 'Conflicting fills',
  'missing-index': 'Missing index',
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
        <Badge tone={severity === 'warning' ? 'warning' : 'plain'}>{capitalized(severity)}</Badge>
        <h3>{KINDS[kind]}</h3>
        <Muted>
          {[table, functions && describeFunctions(functions)].filter(Boolean).join(' · ')}
        </Muted>
      </div>
      <p>
        {message} <Muted>{advice}</Muted>
      </p>
      {example && (
        <p>
          <Muted>For example</Muted> <code>{example}</code>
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
              View as {user}
            </a>
          )}
          {row && table && (
            <a className="button small" href={hrefOfRow(table, row)}>
              Who can see this row?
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
      <ul className="divided" aria-label="Findings">
        {shown.map((finding, index) => (
          <FindingItem key={index} finding={finding} />
        ))}
      </ul>
      {more}
    </>
  )
}
