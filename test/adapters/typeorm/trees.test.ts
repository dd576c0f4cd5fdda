import { Column, Entity, PrimaryGeneratedColumn, Tree, TreeChildren, TreeParent } from 'typeorm'
import { describeEachDatabase } from '../../support/databases'
import { DENIED, useDatabase } from '../../support/guarded'
import { allow, hide } from '../../support/rules'

function treeEntity(type) {
  @Entity(type.replace('-', '_'))
  @Tree(type)
  class Folder {
    @PrimaryGeneratedColumn() id
    @Column('varchar') name
    @Column('varchar', { default: 'key' }) secret
    @Column('int') tenant
    @TreeChildren() children
    @TreeParent() parent
  }
  // TypeORM joins a nested set to itself by the name of its class.
  Object.defineProperty(Folder, 'name', { value: `Folder${type.replace('-', '')}` })
  return { type, table: type.replace('-', '_'), Folder }
}

const trees = ['closure-table', 'materialized-path', 'nested-set'].map(treeEntity)
const namesOf = (folders) => folders.map((folder) => folder.name).sort()
const outline = ({ name, children }) => ({ [name]: children.map(outline) })

describeEachDatabase((name) => {
  const site = useDatabase(name, [], { entities: trees.map(({ Folder }) => Folder) })

  describe.each(trees)('a $type tree', ({ type, table, Folder }) => {
    const rules = [
      allow(table, 'tenant = :user.id'),
      hide(table, ['secret'], { actions: ['read'] }),
    ]
    const saved = {}

    beforeAll(async () => {
      for (const [name, tenant, parent] of [
        ['root', 1],
        ['mine', 1, 'root'],
        ['theirs', 2, 'root'],
        ['leaf', 1, 'mine'],
        ['below', 1, 'theirs'],
      ]) {
        const folder = Object.assign(new Folder(), { name, tenant, parent: saved[parent] })
        saved[name] = await site.bare.manager.save(folder)
      }
    })

    async function asUser(work) {
      const app = await site.shared(rules)
      return app.as(1, () => work(app.dataSource.getTreeRepository(Folder)))
    }

    test('lists and counts only visible descendants and ancestors', () =>
      asUser(async (folders) => {
        const descendants = await folders.findDescendants(saved.root)
        expect(namesOf(descendants)).toEqual(['below', 'leaf', 'mine', 'root'])
        expect(descendants.map((folder) => folder.secret)).toEqual(Array(4).fill('no access'))
        expect(namesOf(await folders.findAncestors(saved.below))).toEqual(['below', 'root'])
        expect(await folders.countDescendants(saved.root)).toBe(4)
        expect(await folders.countAncestors(saved.below)).toBe(2)
      }))

    test('leaves a hidden branch out of the whole tree', () =>
      asUser(async (folders) => {
        expect((await folders.findTrees()).map(outline)).toEqual([
          { root: [{ mine: [{ leaf: [] }] }] },
        ])
      }))

    test('takes no node for someone else', async () => {
      const folder = Object.assign(new Folder(), { name: 'gift', tenant: 2, parent: saved.mine })
      await expect(asUser((folders) => folders.save(folder))).rejects.toMatchObject(DENIED)
      expect(await site.bare.manager.countBy(Folder, { name: 'gift' })).toBe(0)
    })

    // A nested set renumbers other users' rows on each insert, which a user's write can't reach.
    if (type === 'nested-set') return

    test('takes a new node, moves it and removes it', () =>
      asUser(async (folders) => {
        const folder = Object.assign(new Folder(), { name: 'new', tenant: 1, parent: saved.leaf })
        await folders.save(folder)
        expect(namesOf(await folders.findAncestors(folder))).toEqual([
          'leaf',
          'mine',
          'new',
          'root',
        ])
        await folders.save(Object.assign(folder, { parent: saved.root }))
        expect(namesOf(await folders.findAncestors(folder))).toEqual(['new', 'root'])
        await folders.remove(folder)
        expect(await folders.countDescendants(saved.root)).toBe(4)
      }))
  })
})
