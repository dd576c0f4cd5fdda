import type { DemoAccount } from '../../shared/accounts'
import { is, role, rule, type SeedMember } from './parts'

const school = 'Shandong University'
const project = 'Mobile application'

const publicOnly = {
  roles: [role('Everyone')],
  rules: [rule('allow', 'Everyone', 'comment', { tags: ['public'] })],
}

/** Alice's rules hold one conflict of each kind, on purpose. */
export const cast: (SeedMember & DemoAccount)[] = [
  {
    id: 'alice',
    name: 'Alice',
    title: 'Owner',
    about: 'Has five visitor roles and seven rules, with three conflicts among them.',
    profile: {
      age: '35',
      city: 'Jinan',
      hobby: ['swimming', 'music'],
      school,
      class: '0122-41',
      project,
    },
    privacy: {
      roles: [
        role('Everyone'),
        role('Friend', [
          { attribute: 'age', comparison: 'over', value: '25' },
          is('city', 'Jinan'),
          is('hobby', 'swimming'),
        ]),
        role('Group member', [is('project', project)]),
        role('Schoolmate', [is('school', school)]),
        role('Classmate', [is('school', school), is('class', '0122-41')], ['Schoolmate']),
      ],
      rules: [
        rule('allow', 'Everyone', 'read', { tags: ['public'] }),
        rule('allow', 'Friend', 'comment', { kind: 'photo', tags: ['party'] }),
        rule('deny', 'Group member', 'read', { kind: 'photo', tags: ['red'] }),
        rule('allow', 'Group member', 'read', {
          kind: 'post',
          tags: ['work'],
          from: '08:00',
          until: '18:00',
        }),
        rule('deny', 'Group member', 'read', {
          kind: 'post',
          tags: ['work'],
          days: ['sat', 'sun'],
        }),
        rule('allow', 'Schoolmate', 'tag', { kind: 'post', tags: ['personal'] }),
        rule('deny', 'Classmate', 'tag', { kind: 'post', tags: ['personal'] }),
      ],
    },
    posts: [
      {
        kind: 'photo',
        body: 'The night of the red lanterns',
        tags: ['party', 'red'],
        minutesAgo: 12,
        comments: [['ben', 'Best party of the year.']],
      },
      {
        kind: 'post',
        body: 'The beta ships on Friday. Two bugs to go.',
        tags: ['work'],
        minutesAgo: 35,
      },
      {
        kind: 'photo',
        body: 'Picnic by Daming Lake',
        tags: ['party'],
        minutesAgo: 50,
        comments: [['anny', 'Same spot next month?']],
      },
      {
        kind: 'post',
        body: 'Ten years since we graduated. I miss the canteen.',
        tags: ['personal'],
        minutesAgo: 80,
      },
      {
        kind: 'post',
        body: 'The outdoor pool opens again next week.',
        tags: ['public'],
        minutesAgo: 110,
      },
      {
        kind: 'post',
        body: 'Note to self: no rule covers this one.',
        tags: ['diary'],
        minutesAgo: 140,
      },
    ],
  },
  {
    id: 'ben',
    name: 'Ben',
    title: 'Alice’s friend',
    about: 'Over 25, lives in Jinan and swims, so he may comment on her party photos.',
    profile: { age: '31', city: 'Jinan', hobby: ['swimming', 'chess'] },
    privacy: {
      roles: [
        role('Swimmer', [is('hobby', 'swimming')]),
        role('Neighbour', [is('city', 'Jinan')], ['Swimmer']),
      ],
      rules: [
        rule('allow', 'Swimmer', 'comment', { tags: ['sport'] }),
        rule('allow', 'Swimmer', 'tag', { kind: 'photo' }),
      ],
    },
    posts: [
      { kind: 'photo', body: 'Two kilometres before breakfast', tags: ['sport'], minutesAgo: 65 },
    ],
  },
  {
    id: 'anny',
    name: 'Anny',
    title: 'Friend and colleague',
    about: 'Holds two of Alice’s roles. One shows her the red party photo and the other hides it.',
    profile: { age: '28', city: 'Jinan', hobby: ['swimming', 'music'], project },
    privacy: publicOnly,
    posts: [
      {
        kind: 'post',
        body: 'Who has a spare ticket for Saturday’s concert?',
        tags: ['public'],
        minutesAgo: 25,
      },
    ],
  },
  {
    id: 'david',
    name: 'David',
    title: 'Colleague',
    about: 'Reads Alice’s work posts on weekdays from 8:00 to 18:00.',
    profile: { age: '23', city: 'Jinan', hobby: 'cycling', project },
    privacy: publicOnly,
    posts: [
      { kind: 'post', body: 'First week on the team done.', tags: ['public'], minutesAgo: 95 },
    ],
  },
  {
    id: 'carol',
    name: 'Carol',
    title: 'Schoolmate',
    about: 'May not tag Alice’s personal posts: the deny on classmates flows down to her.',
    profile: { age: '34', city: 'Qingdao', hobby: 'hiking', school, class: '0122-17' },
    privacy: publicOnly,
    posts: [{ kind: 'photo', body: 'Mount Lao at sunrise', tags: ['public'], minutesAgo: 125 }],
  },
  {
    id: 'erin',
    name: 'Erin',
    title: 'Stranger',
    about: 'Sees only what Alice tags as public, and has no rules of her own yet.',
    profile: { age: '41', city: 'Chengdu', hobby: 'cooking' },
    privacy: { roles: [], rules: [] },
    posts: [{ kind: 'post', body: 'Hello? Can anyone see this?', tags: ['hello'], minutesAgo: 5 }],
  },
]

export const demoAccounts: DemoAccount[] = cast.map(({ id, name, title, about }) => ({
  id,
  name,
  title,
  about,
}))
