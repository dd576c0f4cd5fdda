import type { ReactNode } from 'react'
import type { Weekday, When } from '../api/types'
import { Checkbox, Checkboxes } from '../controls/choices'
import { Field, Input } from '../controls/field'
import { MultiPicker, Picker } from '../controls/pickers'
import type { ErrorsAt } from '../draft/problems'
import { patched, unlessEmpty } from '../draft/records'
import { capitalized } from '../shell/words'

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
      <Field label="Days" group errors={errorsAt('when', 'days')}>
        <Checkboxes
          all={DAYS}
          labelOf={capitalized}
          values={when.days ?? DAYS}
          onChange={(days) => change({ days: days.length < DAYS.length ? days : undefined })}
        />
      </Field>
      <div className="pair">
        <Field
          label="Hours"
          group
          hint="They may cross midnight. Empty is all day."
          errors={errorsAt('when', 'hours')}
        >
          <div className="row fit">
            <Input
              type="time"
              aria-label="Start time"
              value={start}
              onChange={(time) => setHours(time, end)}
            />
            to
            <Input
              type="time"
              aria-label="End time"
              value={end === '24:00' ? '00:00' : end}
              onChange={(time) => setHours(start, time)}
            />
          </div>
        </Field>
        <Field label="Time zone" errors={errorsAt('when', 'timeZone')}>
          <Picker
            placeholder="UTC"
            optional
            options={ZONES}
            value={when.timeZone}
            onChange={(zone) => change({ timeZone: zone || undefined })}
          />
        </Field>
        {date('First day', 'from')}
        {date('Last day', 'until')}
      </div>
      <Field
        label="Addresses"
        hint="IPv4 or IPv6 addresses and ranges. Empty is anywhere."
        errors={errorsAt('when', 'ips')}
      >
        <MultiPicker
          placeholder="Such as 10.1.0.0/16"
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
    <Field label="Conditions" group>
      <Checkbox
        checked={Boolean(when)}
        onChange={(on) => props.onChange(on ? { timeZone } : undefined)}
      >
        Only at certain times, or from certain addresses
      </Checkbox>
      {when && <Conditions when={when} {...props} />}
    </Field>
  )
}
