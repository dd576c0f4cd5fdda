/** The servers that the tests can use, and the variable that turns each on. */
const servers = [
  { name: 'postgres', variable: 'POSTGRES_URL', example: 'postgres://root@127.0.0.1/postgres' },
  { name: 'mariadb', variable: 'MARIADB_URL', example: 'mysql://root@127.0.0.1' },
  // Debian has no package of it, so a run may go without.
  { name: 'mysql8', variable: 'MYSQL_URL', example: 'mysql://root@127.0.0.1:3307', optional: true },
]

const missingServers = () => servers.filter(({ variable }) => !process.env[variable])

module.exports = { missingServers }
