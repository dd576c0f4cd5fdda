import assert from 'node:assert/strict'

export const as = (user, body) => ({
  method: body ? 'POST' : 'GET',
  headers: { ...(user && { 'x-user': user }), ...(body && { 'content-type': 'application/json' }) },
  body: JSON.stringify(body),
})

export async function expectGuardedOrders(call, forgotten = [500, 'DATA_RBAC_NO_CONTEXT']) {
  const refusal = async (reply) => [(await reply).status, (await (await reply).json()).code]
  assert.ok((await call('/orders', as('ann', { id: 1, owner: 'ann' }))).ok)
  assert.ok((await call('/orders', as('bob', { id: 2, owner: 'bob' }))).ok)
  const foreign = call('/orders', as('ann', { id: 3, owner: 'bob' }))
  assert.deepEqual(await refusal(foreign), [403, 'DATA_RBAC_WRITE_DENIED'])
  assert.deepEqual(await (await call('/orders', as('bob'))).json(), [{ id: 2, owner: 'bob' }])
  assert.deepEqual(await refusal(call('/orders', as('eve'))), [403, 'DATA_RBAC_FUNCTION_DENIED'])
  assert.deepEqual(await refusal(call('/orders')), [401, 'DATA_RBAC_UNAUTHENTICATED'])
  assert.deepEqual(await refusal(call('/forgotten', as('bob'))), forgotten)
}

export async function expectAdminUi(call) {
  assert.equal((await call('/admin/', as('ann'))).status, 403)
  const page = await (await call('/admin', as('root'))).text()
  const [, script] = /<script[^>]+src="\.\/([^"]+)"/.exec(page) ?? assert.fail(page)
  const asset = await call(`/admin/${script}`, as('root'))
  assert.match(asset.headers.get('content-type'), /javascript/)
  assert.ok((await asset.text()).length > 10_000)
  assert.equal((await (await call('/admin/api/policy', as('root'))).json()).revision, 1)
}
