import { httpError } from '../../shared/http-error'

/** A hidden row is answered like one that doesn't exist. */
export async function found<Row>(row: Promise<Row | null>, what: string): Promise<Row> {
  return (await row) ?? Promise.reject(httpError(404, `There is no such ${what}.`))
}
