import { Column, Entity, ForeignKey, Index, PrimaryGeneratedColumn } from 'typeorm'
import { Credential } from '../shared/accounts'
import type { Level } from './levels'
import { LIMITS } from './limits'

@Entity('documents')
export class Document {
  @PrimaryGeneratedColumn()
  id!: number

  @Column('varchar', { length: 80 })
  name!: string

  /** The name of its root element, and of its DTD in `types/`. */
  @Column('varchar', { length: LIMITS.nameLength })
  type!: string

  @Column('varchar', { length: 64 })
  department!: string

  /** The account that the document is about. */
  @Column('varchar', { length: 64, nullable: true })
  owner!: string | null
}

@Entity('nodes')
@Index(['documentId', 'label'], { unique: true })
export class Node {
  @PrimaryGeneratedColumn()
  id!: number

  @Column('int', { name: 'document_id' })
  @ForeignKey(() => Document, { onDelete: 'CASCADE' })
  documentId!: number

  @Column('varchar', { length: LIMITS.labelLength })
  label!: string

  /** Only text that follows an element is a node of its own. */
  @Column('varchar', { length: 10 })
  kind!: 'element' | 'attribute' | 'text'

  @Column('varchar', { length: LIMITS.nameLength })
  name!: string

  /** Of an element: its text, up to its first child. */
  @Column('text')
  value!: string

  /** It was deleted, but the DTD requires it. */
  @Column('boolean', { default: false })
  emptied!: boolean

  @Column('varchar', { name: 'read_level', length: 16 })
  readLevel!: Level

  @Column('varchar', { name: 'write_level', length: 16 })
  writeLevel!: Level
}

/** Gives levels to the nodes that an XPath selects. */
@Entity('rules')
export class Rule {
  @PrimaryGeneratedColumn()
  id!: number

  @Column('varchar', { length: LIMITS.nameLength })
  type!: string

  /** Null for all documents of the type. */
  @Column('int', { name: 'document_id', nullable: true })
  @ForeignKey(() => Document, { onDelete: 'CASCADE' })
  documentId!: number | null

  @Column('text')
  xpath!: string

  /** Reaches all below the selected elements, not just their attributes and text. */
  @Column('boolean', { name: 'is_recursive' })
  recursive!: boolean

  @Column('varchar', { name: 'read_level', length: 16 })
  readLevel!: Level

  @Column('varchar', { name: 'write_level', length: 16 })
  writeLevel!: Level
}

/** A node as a file holds it: with no id and no levels. */
export type Content = Pick<Node, 'label' | 'kind' | 'name' | 'value'>

export const entities = [Credential, Document, Node, Rule]
