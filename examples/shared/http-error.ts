type Values = Record<string, string | number>

/** An error whose message is written for the user. */
export class HttpError extends Error {
  readonly statusCode: number
  /** What a page needs to translate a message that holds values. */
  readonly parts?: { template: string; values: Values }

  constructor(statusCode: number, template: string, values?: Values) {
    super(
      values ? template.replace(/{{(\w+)}}/g, (_, name: string) => `${values[name]}`) : template,
    )
    this.statusCode = statusCode
    this.parts = values && { template, values }
  }
}

/** @example httpError(400, 'There is no client “{{name}}”.', { name }) */
export function httpError(statusCode: number, template: string, values?: Values): Error {
  return new HttpError(statusCode, template, values)
}
