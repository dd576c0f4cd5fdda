import type { DemoAccount } from '../../shared/accounts'

export const accounts: (DemoAccount & { roles: string[]; department?: string })[] = [
  {
    id: 'wang',
    name: 'Xiao Wang',
    title: 'Staff, business',
    about: 'Reads his own file, and what is public in the others.',
    roles: ['staff'],
    department: 'business',
  },
  {
    id: 'zhao',
    name: 'Xiao Zhao',
    title: 'Staff, production',
    about: 'Like every employee, she gains levels in the finance and personnel offices.',
    roles: ['staff'],
    department: 'production',
  },
  {
    id: 'head',
    name: 'Li Na',
    title: 'Head of business',
    about: 'Reads all but finance in her department, and what is public elsewhere.',
    roles: ['head'],
    department: 'business',
  },
  {
    id: 'ceo',
    name: 'Chen Jie',
    title: 'CEO',
    about: 'Reads confidential and finance nodes everywhere.',
    roles: ['ceo'],
  },
  {
    id: 'admin',
    name: 'Sun Yue',
    title: 'Administrator',
    about: 'Loads documents and writes the rules that classify them. Edits the policy.',
    isAdmin: true,
    roles: ['admin'],
  },
  { id: 'guest', name: 'Guest', title: 'Visitor', about: 'Reads what is public.', roles: [] },
]
