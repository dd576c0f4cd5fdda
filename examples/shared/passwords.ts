import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto'

const KEY_BYTES = 32

function deriveKey(password: string, salt: Buffer): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    scrypt(password.normalize(), salt, KEY_BYTES, (error, key) =>
      error ? reject(error) : resolve(key),
    )
  })
}

export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16)
  const key = await deriveKey(password, salt)
  return `scrypt:${salt.toString('hex')}:${key.toString('hex')}`
}

/** Takes as long with no hash as with one, so the time doesn't tell which accounts exist. */
export async function verifyPassword(password: string, hash = ''): Promise<boolean> {
  const [, salt = '', stored = ''] = hash.split(':')
  const key = await deriveKey(password, Buffer.from(salt, 'hex'))
  const expected = Buffer.from(stored, 'hex')
  return expected.length === KEY_BYTES && timingSafeEqual(key, expected)
}
