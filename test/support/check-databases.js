const { missingServers } = require('./servers')

module.exports = () => {
  const missing = missingServers()
    .filter(({ optional }) => !optional)
    .map(({ variable }) => variable)
  if (process.env.REQUIRE_ALL_DATABASES && missing.length > 0) {
    throw new Error(`REQUIRE_ALL_DATABASES is set, but not ${missing.join(' or ')}.`)
  }
}
