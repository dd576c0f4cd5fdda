import type { ReactNode } from 'react'
import type { Weekday, When } from '../api/types'
import { Checkbox, Checkboxes } from '../controls/choices'
import { Field, Input } from '../controls/field'
import { MultiPicker, Picker } from '../controls/pickers'
import { DAY_LABELS } from '../draft/describe'
import type { ErrorsAt } from '../draft/problems'
import { patched, unlessEmpty } from '../draft/records'
import { t } from '../i18n/t'

const DAYS: readonly Weekday[] = ['mon', 'tue', 'wed', 'thu', 'fri', 'sat', 'sun']
const ZONES = [...new Set(['UTC', ...Intl.supportedValuesOf('timeZone')])]

interface Props {
  when: When | undefined
  errorsAt: ErrorsAt
  onChange(when: When | undefined): void
}

function Conditions({ when, errorsAt, onChange }: Props & { when: When }): ReactNode {
  const change = (fields: Partial<When>): void => onChange(patched(when, fields))
  const [start = '', end = ''] = when.hours ?? []
  const setHours = (...hours: string[]): void =>
    change({ hours: hours.some(Boolean) ? hours : undefined })
  const date = (label: string, key: 'from' | 'until'): ReactNode => (
    <Field label={label} errors={errorsAt('when', key)}>
      <Input
        // A policy file may give a time of day too, which a date input would hide.
        type={when[key]?.includes('T') ? 'text' : 'date'}
        value={when[key]}
        onChange={(text) => change({ [key]: text || undefined })}
      />
    </Field>
  )
  return (
    <div className="builder form">
      <Field label={t('Days')} group errors={errorsAt('when', 'days')}>
        <Checkboxes
          all={DAYS}
          labelOf={(day) => DAY_LABELS[day]}
          values={when.days ?? DAYS}
          onChange={(days) => change({ days: days.length < DAYS.length ? days : undefined })}
        />
      </Field>
      <div className="pair">
        <Field
          label={t('Hours')}
          group
          hint={t('They may cross midnight. Empty is all day.')}
          errors={errorsAt('when', 'hours')}
        >
          <div className="row fit">
            <Input
              type="time"
              aria-label={t('Start time')}
              value={start}
              onChange={(time) => setHours(time, end)}
            />
            –
            <Input
              type="time"
              aria-label={t('End time')}
              value={end === '24:00' ? '00:00' : end}
              onChange={(time) => setHours(start, time)}
            />
          </div>
        </Field>
        <Field label={t('Time zone')} errors={errorsAt('when', 'timeZone')}>
          <Picker
            placeholder="UTC"
            optional
            options={ZONES}
            value={when.timeZone}
            onChange={(zone) => change({ timeZone: zone || undefined })}
          />
        </Field>
        {date(t('First day'), 'from')}
        {date(t('Last day'), 'until')}
      </div>
      <Field
        label={t('Addresses')}
        hint={t('IPv4 or IPv6 addresses and ranges. Empty is anywhere.')}
        errors={errorsAt('when', 'ips')}
      >
        <MultiPicker
          placeholder={t('Such as 10.1.0.0/16')}
          free
          options={[]}
          values={when.ips}
          onChange={(ips) => change({ ips: unlessEmpty(ips) })}
        />
      </Field>
    </div>
  )
}

export function WhenFields({ when, ...props }: Props): ReactNode {
  const { timeZone } = new Intl.DateTimeFormat().resolvedOptions()
  return (
    <Field label={t('Conditions')} group>
      <Checkbox
        checked={Boolean(when)}
        onChange={(on) => props.onChange(on ? { timeZone } : undefined)}
      >
        {t('Only at certain times, or from certain addresses')}
      </Checkbox>
      {when && <Conditions when={when} {...props} />}
    </Field>
  )
}
