import { useState, type ReactNode } from 'react'
import { Dialog } from '../controls/dialog'
import { Icon } from '../controls/icon'
import { discard, undo, useDraft } from '../draft/draft'
import { useProblems } from '../draft/problems'
import { plural, t } from '../i18n/t'
import { hrefOf, useLocation } from './router'

export function DraftBar(): ReactNode {
  const { changes, conflicts, past, stored } = useDraft()
  const problems = useProblems()
  const { page } = useLocation()
  const [discarding, setDiscarding] = useState(false)
  if (changes.length === 0 && (problems.checking || problems.all.length === 0)) return null

  const toMend = [
    problems.all.length > 0 &&
      plural(problems.all.length, '{{count}} problem', '{{count}} problems'),
    conflicts.length > 0 && plural(conflicts.length, '{{count}} conflict', '{{count}} conflicts'),
    problems.error && t('The draft could not be checked'),
  ].filter(Boolean)

  return (
    <section className="draft-bar" aria-label={t('Draft')}>
      <p aria-live="polite">
        <span className="dot" />
        <strong>
          {changes.length > 0
            ? plural(changes.length, '{{count}} unsaved change', '{{count}} unsaved changes')
            : t('The live policy needs mending')}
        </strong>
        {toMend.length > 0 && (
          <a className="error-text" href={hrefOf('review')}>
            {toMend.join(' · ')}
          </a>
        )}
        {!stored && (
          <span className="error-text">{t('This browser can’t keep it over a reload.')}</span>
        )}
      </p>
      {changes.length > 0 && (
        <div className="row">
          <button type="button" className="quiet" disabled={past.length === 0} onClick={undo}>
            <Icon name="undo" /> {t('Undo')}
          </button>
          <button type="button" className="quiet" onClick={() => setDiscarding(true)}>
            {t('Discard')}
          </button>
          {page !== 'view-as' && (
            <a className="button" href={hrefOf('view-as')}>
              {t('Preview')}
            </a>
          )}
          {page !== 'review' && (
            <a className="button primary" href={hrefOf('review')}>
              {t('Review and save')}
            </a>
          )}
        </div>
      )}
      {discarding && (
        <Dialog
          title={t('Discard the draft?')}
          action={t('Discard')}
          danger
          onClose={() => setDiscarding(false)}
          onSubmit={() => {
            setDiscarding(false)
            discard()
          }}
        >
          <p>
            {plural(
              changes.length,
              '{{count}} unsaved change will be lost. The live policy stays as it is.',
              '{{count}} unsaved changes will be lost. The live policy stays as it is.',
            )}
          </p>
        </Dialog>
      )}
    </section>
  )
}
