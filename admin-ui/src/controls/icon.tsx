import type { ReactNode } from 'react'

const PATHS = {
  grid: 'M4 4h16v16H4zM4 10h16M4 15h16M10 4v16',
  route: 'M8 7l-5 5 5 5M16 7l5 5-5 5M13.5 5l-3 14',
  badge: 'M12 14a5 5 0 100-10 5 5 0 000 10zM8.5 13L7 21l5-2.5 5 2.5L15.5 13',
  person: 'M12 12a4 4 0 100-8 4 4 0 000 8zM5 20c0-3 3-5 7-5s7 2 7 5',
  people:
    'M9 12a3.5 3.5 0 100-7 3.5 3.5 0 000 7zM3 20c0-3 2.5-5 6-5s6 2 6 5M16 5.2a3.5 3.5 0 010 6.6M18 15.5c2 .8 3 2.5 3 4.5',
  key: 'M8 20a4 4 0 100-8 4 4 0 000 8zM11 13l9-9M16 8l3 3',
  shield: 'M12 3l8 3v6c0 4.5-3.5 7.5-8 9-4.5-1.5-8-4.5-8-9V6zM9 12l2 2 4-4',
  database: 'M4 6c0 4 16 4 16 0S4 2 4 6zM4 6v12c0 4 16 4 16 0V6M4 12c0 4 16 4 16 0',
  eye: 'M2 12c5-9.5 15-9.5 20 0-5 9.5-15 9.5-20 0zM12 15a3 3 0 100-6 3 3 0 000 6z',
  warning: 'M12 4l9.5 16h-19zM12 10v4.5M12 17.2v.1',
  info: 'M12 21a9 9 0 100-18 9 9 0 000 18zM12 11v5M12 8v.1',
  search: 'M11 18a7 7 0 100-14 7 7 0 000 14zM16 16l5 5',
  clock: 'M12 21a9 9 0 100-18 9 9 0 000 18zM12 7v5l3 2',
  list: 'M9 6h11M9 12h11M9 18h11M4.5 6h.1M4.5 12h.1M4.5 18h.1',
  plus: 'M12 5v14M5 12h14',
  close: 'M6 6l12 12M18 6L6 18',
  check: 'M5 12.5l4.5 4.5L19 7.5',
  ban: 'M12 20a8 8 0 100-16 8 8 0 000 16zM6.5 6.5l11 11',
  funnel: 'M4 5h16l-6 7.5V19l-4-2v-4.5z',
  down: 'M6 9l6 6 6-6',
  left: 'M15 6l-6 6 6 6',
  right: 'M9 6l6 6-6 6',
  undo: 'M8 5L4 9l4 4M4 9h10a5.5 5.5 0 010 11h-3',
  lock: 'M5 11h14v9H5zM8 11V8a4 4 0 018 0v3',
  contrast: 'M12 21a9 9 0 100-18 9 9 0 000 18zM12 3v18M12 8l4-4M12 13l7-7M12 18l8.5-8.5',
}

export type IconName = keyof typeof PATHS

export function Icon({ name }: { name: IconName }): ReactNode {
  return (
    <svg className="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  )
}
