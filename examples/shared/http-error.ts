/** An error whose message is written for the user. */
export function httpError(statusCode: number, message: string): Error {
  return Object.assign(new Error(message), { statusCode })
}
