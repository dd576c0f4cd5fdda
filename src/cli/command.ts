import type { DatabaseOption } from '../options'

export const EXIT = { ok: 0, badPolicy: 1, couldNotRun: 2 } as const

export interface Output {
  out(text: string): void
  err(text: string): void
}

export interface Option {
  /** The name of its value. An option without one is a switch. */
  readonly value?: string
  readonly short?: string
  readonly choices?: readonly string[]
  readonly required?: boolean
  readonly help: string
}

export interface Invocation extends Output {
  readonly file: string | undefined
  option(name: string): string | undefined
  flag(name: string): boolean
  /** Connects on first use. */
  database(): Promise<DatabaseOption>
}

export interface Command {
  readonly summary: string
  readonly file: { readonly required?: boolean; readonly help: string }
  readonly options: Readonly<Record<string, Option>>
  /** Gives the exit status. */
  run(invocation: Invocation): Promise<number>
}

/** Ends the command with a message that needs no stack. */
export class Failure extends Error {
  constructor(
    message: string,
    readonly status: number = EXIT.couldNotRun,
  ) {
    super(message)
  }
}

export interface LocatedProblem {
  readonly line: number | undefined
  readonly path: string
  readonly message: string
}

/** Lists each problem as `file:line: field: cause`, which editors and CI can link. */
export class InvalidSource extends Failure {
  constructor(
    name: string,
    readonly problems: readonly LocatedProblem[],
  ) {
    const lines = problems.map(({ line, path, message }) =>
      [line ? `${name}:${line}` : name, path, message].filter(Boolean).join(': '),
    )
    const summary = `${name} is not valid: ${counted(lines.length, 'problem')}.`
    super([...lines, summary].join('\n'), EXIT.badPolicy)
  }
}

export const jsonOption: Option = { help: 'Print JSON' }

export function printJson(output: Output, report: object): void {
  output.out(`${JSON.stringify(report, null, 2)}\n`)
}

export const counted = (count: number, noun: string): string =>
  `${count} ${noun}${count === 1 ? '' : 's'}`

/** Names come from files and from the database, and must not steer the terminal. */
export const printable = (text: string): string =>
  text.replace(
    /[^\P{Cc}\n\t]/gu,
    (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
