export const LIMITS = {
  fileBytes: 1024 * 1024,
  nodes: 5000,
  valueLength: 10_000,
  nameLength: 80,
  labelLength: 500,
  xpathLength: 1000,
  xpathMs: 3000,
} as const
