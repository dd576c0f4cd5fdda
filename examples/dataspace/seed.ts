import type { EntityManager } from 'typeorm'
import { seedCredentials, type DemoAccount } from '../shared/accounts'
import { loadGraph, type Graph } from './load-graph'

export const demoAccounts: DemoAccount[] = [
  {
    id: 'user1',
    name: 'Lin Wei',
    title: 'user1',
    about: 'Adds and changes any email, deletes only her own, and may touch no edge.',
  },
  {
    id: 'user2',
    name: 'Omar Haddad',
    title: 'user2',
    about: 'Adds and changes any email but deletes none. Of the names, writes only his own.',
  },
  {
    id: 'user3',
    name: 'Sofia Rossi',
    title: 'user3',
    about: 'Writes any pair of her own node but the salary, in new attributes too. Relabels edges.',
  },
  { id: 'curator', name: 'Curator', title: 'All rights', about: 'Reads and writes everything.' },
  {
    id: 'guest',
    name: 'Guest',
    title: 'Reads a part',
    about: 'Sees no salaries and no drafts. Phones, one email and one label are masked.',
  },
]

const scholar = (name: string, more: Record<string, string>) => ({ type: 'scholar', name, ...more })
const paper = (name: string, more: Record<string, string>) => ({ type: 'paper', name, ...more })

/** Made-up scholars, papers and meetings. */
export const graph: Graph = {
  nodes: {
    user1: scholar('Lin Wei', {
      email: 'lin.wei@example.edu',
      phone: '555-0141',
      position: 'Professor',
      salary: '9200',
      研究方向: '数据空间',
    }),
    user2: scholar('Omar Haddad', {
      email: 'omar.haddad@example.edu',
      phone: '555-0178',
      position: 'Lecturer',
      salary: '6400',
    }),
    user3: scholar('Sofia Rossi', {
      email: 'sofia.rossi@example.edu',
      position: 'Doctoral student',
      salary: '2900',
    }),
    user4: scholar('Kenji Mori', { phone: '555-0102', position: 'Visiting fellow' }),
    paper1: paper('Loose graphs in plain tables', { year: '2023', status: 'published' }),
    paper2: paper('Pay-as-you-go indexes', { year: '2024', status: 'published', pages: '14' }),
    paper3: paper('Rules that follow the data', { status: 'draft', deadline: '1 March' }),
    section1: { type: 'section', name: 'Mapping edges', words: '1250' },
    meeting1: { type: 'meeting', name: 'Dataspace Workshop', year: '2024', city: 'Nanning' },
    institute1: { type: 'institute', name: 'School of Computing', city: 'Nanning' },
  },
  edges: [
    ['user1', 'wrote', 'paper1'],
    ['user1', 'wrote', 'paper3'],
    ['user1', 'advises', 'user3'],
    ['user1', 'works at', 'institute1'],
    ['user1', 'chairs', 'meeting1'],
    ['user1', 'speaks at', 'meeting1'],
    ['user1', 'reviews', 'paper2'],
    ['user2', 'wrote', 'paper2'],
    ['user2', 'works at', 'institute1'],
    ['user2', 'knows', 'user1'],
    ['user3', 'wrote', 'paper3'],
    ['user3', 'studies at', 'institute1'],
    ['user4', null, 'user1'],
    ['user4', 'reviews', 'paper1'],
    ['paper1', 'has part', 'section1'],
    ['paper2', 'cites', 'paper1'],
    ['paper2', 'shown at', 'meeting1'],
    ['paper2', 'cites', 'unknown1'],
    ['paper3', 'cites', 'paper2'],
  ],
}

export async function seed(manager: EntityManager): Promise<void> {
  await loadGraph(manager, graph)
  await seedCredentials(manager, demoAccounts)
}
