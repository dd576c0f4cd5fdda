import type { ReactNode } from 'react'
import { t } from '../i18n/t'
import { setParams, useParams } from '../shell/router'
import { instantOf } from '../shell/words'
import { Field, Input } from './field'

/** The time and the address that the page's inputs give, as the API takes them. */
export function useCircumstances(): { now?: string; ip?: string } {
  const { time, ip } = useParams()
  return { now: instantOf(time), ip: ip?.trim() || undefined }
}

export function CircumstanceFields(): ReactNode {
  const { time, ip } = useParams()
  return (
    <>
      <Field label={time ? t('Time (your zone)') : t('Time (now if empty)')}>
        <Input type="datetime-local" value={time} onChange={(time) => setParams({ time })} />
      </Field>
      <Field label={t('Address')}>
        <Input placeholder={t('Unknown')} value={ip} onChange={(ip) => setParams({ ip })} />
      </Field>
    </>
  )
}
