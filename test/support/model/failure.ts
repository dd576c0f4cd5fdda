/** All that it takes to repeat a failure by hand. */
export function describeFailure(app, { user, policy, data }, { sql, parameters }) {
  const sent = app.sent.findLast((text) => text.length >= sql.length)
  const facts = { sql, parameters, sent, user, policy: policy.document, data }
  const lines = Object.entries(facts).map(([name, fact]) => `${name}: ${JSON.stringify(fact)}`)
  return `\n\n${lines.join('\n')}`
}
