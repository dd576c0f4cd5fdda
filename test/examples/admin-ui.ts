/** Saves a change to an example's policy, as its administrator does in the admin UI. */
export async function editPolicy(administrator, change) {
  const { policy, revision } = (await administrator.get('/admin/api/policy').expect(200)).body
  change(policy)
  await administrator.put('/admin/api/policy').send({ policy, revision }).expect(200)
}

/** `get(account, path)` sends a request. */
export async function expectAdminOnly(get, others) {
  await get('admin', '/admin/api/policy').expect(200)
  for (const account of others) {
    for (const path of ['/admin/', '/admin/api/policy']) await get(account, path).expect(403)
  }
}
