// TypeORM's types, for the public API. An app without TypeORM must still compile, so a failed import
// is ignored. Only a comment in this form is kept in the declarations.
/* eslint-disable @typescript-eslint/ban-ts-comment */

/** @ts-ignore */
export type DataSource = import('typeorm').DataSource

/** @ts-ignore */
export type EntityTarget = import('typeorm').EntityTarget<import('typeorm').ObjectLiteral>
