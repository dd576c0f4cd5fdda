const { availableParallelism } = require('node:os')

module.exports = {
  roots: ['<rootDir>/test'],
  testMatch: ['**/*.test.ts'],
  testTimeout: 60_000,
  // Much of a test's time is a wait for its database, so two cores can carry two workers.
  maxWorkers: Math.max(2, availableParallelism() - 1),
  // Each test file leaves an AsyncLocalStorage behind, which slows its process. This renews them.
  workerIdleMemoryLimit: '400MB',
  transform: {
    '\\.ts$': [
      '@swc/jest',
      {
        jsc: {
          target: 'es2022',
          parser: { syntax: 'typescript', decorators: true },
          transform: { legacyDecorator: true, useDefineForClassFields: false },
        },
      },
    ],
    '\\.js$': '@swc/jest',
  },
  // Of JavaScript, only these: Mercurius loads an ES module with import(), which Jest can't.
  transformIgnorePatterns: ['^(?!.*/(mercurius|quick-lru)/index\\.js$).*\\.js$'],
  moduleNameMapper: {
    '^data-rbac/(prisma|drizzle)$': '<rootDir>/src/plugins/$1/index.ts',
    '^data-rbac$': '<rootDir>/src/index.ts',
    '^data-rbac/(fastify|express|nestjs)$': '<rootDir>/src/plugins/$1/index.ts',
  },
  setupFilesAfterEnv: process.env.PREPARED_STATEMENTS
    ? ['<rootDir>/test/support/always-prepare.js']
    : [],
  globalSetup: '<rootDir>/test/support/check-databases.js',
  globalTeardown: '<rootDir>/test/support/report-skipped.js',
}
