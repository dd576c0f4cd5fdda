import { useEffect, useId, useRef, useState, type KeyboardEvent, type ReactNode } from 'react'
import { t } from '../i18n/t'
import { matches, number } from '../shell/words'
import { useControlProps } from './field'
import { Icon } from './icon'
import { Popup } from './popup'

export interface Option {
  readonly value: string
  readonly label?: string
  readonly detail?: string
}

export interface OptionSource {
  options: readonly (Option | string)[]
  /** For a control that has no field of its own. */
  label?: string
  placeholder?: string
  /** Any typed text is a value too. */
  free?: boolean
  /** Enter takes the typed text, and not a suggestion that merely contains it. */
  typedFirst?: boolean
  /** Given when the owner narrows the options itself, as by asking the server. */
  onSearch?(text: string): void
}

interface Props extends OptionSource {
  /** What the input shows while nobody types. */
  text: string
  onPick(value: string): void
  onClear?(): void
}

const SHOWN = 50

export const toOption = (option: Option | string): Option =>
  typeof option === 'string' ? { value: option } : option

function narrow({ options, free, typedFirst, onSearch }: OptionSource, search: string): Option[] {
  const found = options
    .map(toOption)
    .filter(({ value, label, detail }) => onSearch || matches(search, value, label, detail))
  const exact = found.find(({ value }) => value === search)
  if (exact) return [exact, ...found.filter((option) => option !== exact)]
  if (!free || !search) return found
  const typed = { value: search, label: t('Use “{{text}}”', { text: search }) }
  return typedFirst ? [typed, ...found] : [...found, typed]
}

/** A text input with a list that narrows as one types. */
export function Combobox(props: Props): ReactNode {
  const listId = useId()
  const list = useRef<HTMLUListElement>(null)
  const [typed, setTyped] = useState<string>()
  const [open, setOpen] = useState(false)
  const [active, setActive] = useState(0)
  const search = typed?.trim() ?? ''
  const found = open ? narrow(props, search) : []
  const shown = found.length > SHOWN ? [...found.slice(0, SHOWN - 1), ...found.slice(-1)] : found

  useEffect(() => {
    list.current?.children[active]?.scrollIntoView({ block: 'nearest' })
  }, [active, open])

  function type(text: string | undefined): void {
    setTyped(text)
    setActive(0)
    setOpen(text !== undefined)
    props.onSearch?.(text?.trim() ?? '')
  }

  function pick(value: string): void {
    type(undefined)
    props.onPick(value)
  }

  // What was typed in full is meant, even without Enter.
  function leave(): void {
    if (search && (props.free || found[0]?.value === search)) return pick(search)
    if (typed === '') props.onClear?.()
    type(undefined)
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (event.nativeEvent.isComposing) return
    if (event.key === 'ArrowDown' || event.key === 'ArrowUp') {
      const step = event.key === 'ArrowDown' ? 1 : shown.length - 1
      setActive(open && shown.length > 0 ? (active + step) % shown.length : 0)
      setOpen(true)
    } else if (event.key === 'Enter' && open) {
      const option = shown[active]
      if (option) pick(option.value)
    } else if (event.key === 'Escape' && open) type(undefined)
    else return
    event.preventDefault()
  }

  return (
    <div className="combobox">
      <input
        {...useControlProps()}
        role="combobox"
        aria-label={props.label}
        aria-autocomplete="list"
        aria-expanded={open}
        aria-controls={open ? listId : undefined}
        aria-activedescendant={shown[active] && `${listId}-${active}`}
        autoComplete="off"
        spellCheck={false}
        placeholder={props.placeholder}
        value={typed ?? props.text}
        onChange={(event) => type(event.target.value)}
        onFocus={(event) => event.target.select()}
        onClick={() => setOpen(true)}
        onBlur={leave}
        onKeyDown={onKeyDown}
      />
      {(props.options.length > 0 || props.onSearch) && <Icon name="down" />}
      {open && (
        <Popup>
          <ul id={listId} ref={list} role="listbox" aria-label={t('Suggestions')} tabIndex={-1}>
            {shown.map(({ value, label, detail }, index) => (
              <li
                key={value}
                id={`${listId}-${index}`}
                role="option"
                aria-selected={index === active}
                onMouseMove={() => setActive(index)}
                onClick={() => pick(value)}
              >
                <span>{label ?? value}</span> {detail && <small>{detail}</small>}
              </li>
            ))}
          </ul>
          {shown.length === 0 && (
            <p>{props.free ? t('Type, then press Enter') : t('Nothing to choose')}</p>
          )}
          {found.length > SHOWN && (
            <p>{t('Type to search {{rest}} more', { rest: number(found.length - SHOWN) })}</p>
          )}
        </Popup>
      )}
    </div>
  )
}
