import js from '@eslint/js'
import { defineConfig } from 'eslint/config'
import reactHooks from 'eslint-plugin-react-hooks'
import globals from 'globals'
import typescript from 'typescript-eslint'

const isDialect = (node) =>
  `:matches([${node}.name=/dialect$/i], [${node}.property.name='dialect'])`
const NAME = '/^(name|server)$/'
const DIALECT_NAME = `MemberExpression[property.name=${NAME}]${isDialect('object')}`
const BRANCHES_ON_DIALECT_NAME = [
  `:matches(BinaryExpression, SwitchStatement, VariableDeclarator, ChainExpression) > ${DIALECT_NAME}`,
  `MemberExpression[computed=true] > ${DIALECT_NAME}.property`,
  `CallExpression[callee.property.name=/^(includes|has|get)$/] > ${DIALECT_NAME}`,
  `VariableDeclarator${isDialect('init')} > ObjectPattern > Property[key.name=${NAME}]`,
  `Property[key.name='dialect'] > ObjectPattern > Property[key.name=${NAME}]`,
]

export default defineConfig(
  { ignores: ['**/dist/', 'coverage/'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { '@typescript-eslint/explicit-module-boundary-types': 'error' },
  },
  {
    files: ['src/**/*.ts'],
    ignores: ['src/sql/dialects/**', '**/*{postgres,mysql,mariadb,sqlite}*.ts'],
    rules: {
      'no-restricted-syntax': [
        'error',
        ...BRANCHES_ON_DIALECT_NAME.map((selector) => ({
          selector,
          message: 'Give Dialect a named member, or move this to a file named for the database.',
        })),
      ],
    },
  },
  { files: ['**/*.js', '**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  { files: ['admin-ui/src/**'], extends: [reactHooks.configs.flat.recommended] },
  { files: ['test/**'], languageOptions: { globals: globals.jest } },
  {
    files: ['admin-ui/**', 'examples/**/public/**'],
    languageOptions: { globals: globals.browser },
  },
)
