import { administrator, type DemoAccount } from '../../shared/accounts'

export const accounts: (DemoAccount & { roles: string[]; client?: string })[] = [
  {
    id: 'council',
    name: 'Town Council',
    title: 'Client',
    about: 'Holds two contracts that overlap.',
    roles: ['client'],
    client: 'council',
  },
  {
    id: 'insurer',
    name: 'Harbour Insurance',
    title: 'Client',
    about: 'Licensed the harbour up to 2023. The newer images there are not its own.',
    roles: ['client'],
    client: 'insurer',
  },
  {
    id: 'prospect',
    name: 'Linden Estates',
    title: 'Prospect',
    about: 'Has no contract yet, and sees only where and when images were taken.',
    roles: ['client'],
    client: 'prospect',
  },
  {
    id: 'sales',
    name: 'Sales Desk',
    title: 'Staff',
    about: 'Sees everything, and draws new contracts on the map.',
    roles: ['sales'],
  },
  { ...administrator, roles: ['admin', 'sales'] },
]
