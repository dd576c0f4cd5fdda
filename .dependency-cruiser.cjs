// A part of src may import only itself and the parts in earlier rows.
const LAYERS = [
  ['collections', 'errors', 'logger', 'near-miss', 'typeorm-types'],
  ['sql'],
  ['database'],
  ['rbac', 'catalog'],
  ['policy', 'events'],
  ['strategies', 'options'],
  ['store', 'guard'],
  ['engine'],
  ['adapters', 'analysis'],
  ['data-rbac'],
  ['admin'],
  ['index'],
  ['plugins', 'cli'],
]

const pathOf = (parts) => `^src/(${parts.join('|')})(/|\\.ts$)`

module.exports = {
  forbidden: [
    { name: 'no-circle', from: {}, to: { circular: true } },
    ...LAYERS.flatMap((parts, row) =>
      parts.map((part) => ({
        name: `layer-of-${part}`,
        from: { path: pathOf([part]) },
        to: { path: '^src/', pathNot: pathOf([part, ...LAYERS.slice(0, row).flat()]) },
      })),
    ),
    { name: 'in-no-layer', from: { path: '^src/', pathNot: pathOf(LAYERS.flat()) }, to: {} },
    {
      name: 'typeorm-only-in-its-adapter',
      from: { pathNot: '^src/adapters/typeorm/' },
      to: {
        path: '(^|node_modules/)typeorm(/|$)',
        dependencyTypesNot: ['type-only', 'type-import'],
      },
    },
  ].map((rule) => ({ severity: 'error', ...rule })),
  options: {
    // Imports of types count too.
    tsPreCompilationDeps: true,
    doNotFollow: { path: 'node_modules' },
  },
}
