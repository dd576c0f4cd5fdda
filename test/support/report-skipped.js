const { missingServers } = require('./servers')

module.exports = () => {
  for (const { name, variable, example } of missingServers()) {
    console.log(`Skipped the tests on ${name}. To run them, set ${variable}, such as ${example}`)
  }
}
