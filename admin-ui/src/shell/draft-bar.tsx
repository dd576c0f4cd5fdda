import { useState, type ReactNode } from 'react'
import { Dialog } from '../controls/dialog'
import { Icon } from '../controls/icon'
import { discard, undo, useDraft } from '../draft/draft'
import { useProblems } from '../draft/problems'
import { hrefOf, useLocation } from './router'
import { count } from './words'

export function DraftBar(): ReactNode {
  const { changes, conflicts, past, stored } = useDraft()
  const problems = useProblems()
  const { page } = useLocation()
  const [discarding, setDiscarding] = useState(false)
  if (changes.length === 0 && (problems.checking || problems.all.length === 0)) return null

  const toMend = [
    problems.all.length > 0 && count(problems.all.length, 'problem'),
    conflicts.length > 0 && count(conflicts.length, 'conflict'),
    problems.error && 'The draft could not be checked',
  ].filter(Boolean)

  return (
    <section className="draft-bar" aria-label="Draft">
      <p aria-live="polite">
        <span className="dot" />
        <strong>
          {changes.length > 0 ? count(changes.length, 'unsaved change') : 'The live policy has'}
        </strong>
        {toMend.length > 0 && (
          <a className="error-text" href={hrefOf('review')}>
            {toMend.join(' · ')}
          </a>
        )}
        {!stored && <span className="error-text">This browser can’t keep it over a reload.</span>}
      </p>
      {changes.length > 0 && (
        <div className="row">
          <button type="button" className="quiet" disabled={past.length === 0} onClick={undo}>
            <Icon name="undo" /> Undo
          </button>
          <button type="button" className="quiet" onClick={() => setDiscarding(true)}>
            Discard
          </button>
          {page !== 'view-as' && (
            <a className="button" href={hrefOf('view-as')}>
              Preview
            </a>
          )}
          {page !== 'review' && (
            <a className="button primary" href={hrefOf('review')}>
              Review and save
            </a>
          )}
        </div>
      )}
      {discarding && (
        <Dialog
          title="Discard the draft?"
          action="Discard"
          danger
          onClose={() => setDiscarding(false)}
          onSubmit={() => {
            setDiscarding(false)
            discard()
          }}
        >
          <p>
            {count(changes.length, 'unsaved change')} will be lost. The live policy stays as it is.
          </p>
        </Dialog>
      )}
    </section>
  )
}
