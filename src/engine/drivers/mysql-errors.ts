// Takes stored values out of MySQL's error messages. A quoted value stays only where it can't be a
// hidden one, as when the application sent it.
import { replaceText, type Failure, type Fields } from '../query-errors'

// Syntax, overflow, conversion and JSON errors quote the SQL that ran, or a row's value.
const QUOTING: readonly unknown[] = [1064, 1292, 1300, 1366, 1367, 1411, 1525, 1690, 3141, 3854]
const DUPLICATE_ENTRY: readonly unknown[] = [1062, 1586]
const DUPLICATE_BY_CASCADE: readonly unknown[] = [1557, 1761, 1762]
const NO_PARTITION_FOR_VALUE = 1526

export function concealMysqlError(error: Fields, failure: Failure): void {
  const { errno } = error
  const message = String(error.sqlMessage)
  const hasMasks = failure.maskedColumns.length > 0
  const hide = (quoted: string | undefined): void => {
    if (quoted !== undefined && !failure.isParameter(quoted))
      replaceText(error, `'${quoted}'`, "'...'")
  }
  const quoted = (/'([^]*)' for (?:key|column) /.exec(message) ?? /'([^]*)'/.exec(message))?.[1]

  if (DUPLICATE_BY_CASCADE.includes(errno)) {
    // The key is that of whichever row the cascade had reached.
    const key = /(?:record|entry) '([^]*)'(?:, key \d+)? would lead/.exec(message)?.[1]
    if (failure.withheld(() => true).length > 0) hide(key ?? quoted)
  } else if (DUPLICATE_ENTRY.includes(errno)) {
    if (hasMasks) hide(quoted)
  } else if (errno === NO_PARTITION_FOR_VALUE) {
    if (hasMasks) replaceText(error, message, 'Table has no partition for the value')
  } else if (QUOTING.includes(errno) && failure.isRewritten && !failure.isInText(quoted ?? '')) {
    hide(quoted)
  }
}
