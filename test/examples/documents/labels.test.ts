import { attributeLabel, childLabel, inDocumentOrder } from '../../../examples/documents/labels'
import { parentLabel, ROOT } from '../../../examples/documents/labels'
import { seededRandom } from '../../../examples/shared/random'

it('children are labelled b to z, then zb and so on', () => {
  const labels = []
  while (labels.length < 27) labels.push(childLabel(ROOT, labels.at(-1)))
  expect([labels[0], ...labels.slice(-3)]).toEqual(['1.b', '1.z', '1.zb', '1.zc'])
})

it.each([
  [undefined, '2c.b', '2c.ab'],
  [undefined, '2c.d', '2c.c'],
  ['2c.b', '2c.d', '2c.c'],
  ['2c.b', '2c.c', '2c.bb'],
  ['2c.b', '2c.bb', '2c.bab'],
  ['2c.c', undefined, '2c.d'],
])('between %s and %s comes %s', (left, right, expected) => {
  expect(childLabel('1.c', left, right)).toBe(expected)
})

it('after 3,000 inserts at random places the labels still give the tree, and none has changed', () => {
  const random = seededRandom(1)
  const nodes = [{ label: ROOT, children: [] }]
  while (nodes.length <= 3000) {
    // Mostly among the first few nodes, so that their children get crowded.
    const parent = random.pick(random.between(0, 3) ? nodes.slice(0, 4) : nodes)
    const { children } = parent
    const at = random.between(0, children.length)
    const label = childLabel(parent.label, children[at - 1]?.label, children[at]?.label)
    expect(parentLabel(label)).toBe(parent.label)
    nodes.push({ label, children: [] })
    children.splice(at, 0, nodes.at(-1))
  }

  const walk = ({ label, children }) => [
    label,
    attributeLabel(label, 'a.b'),
    ...children.flatMap(walk),
  ]
  const expected = walk(nodes[0])
  const shuffled = random.sample(expected, expected.length).map((label) => ({ label }))
  expect(new Set(expected).size).toBe(expected.length)
  expect(inDocumentOrder(shuffled).map(({ label }) => label)).toEqual(expected)
})
