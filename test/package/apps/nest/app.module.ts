// Takes the place of the file that Nest's CLI writes. The one line for data-rbac is its module.
import { ApolloDriver } from '@nestjs/apollo'
import {
  Body,
  Controller,
  Get,
  Injectable,
  Module,
  Post,
  type ExecutionContext,
} from '@nestjs/common'
import { APP_GUARD } from '@nestjs/core'
import {
  Args,
  Field,
  GqlExecutionContext,
  GraphQLModule,
  Int,
  ObjectType,
  Query,
  Resolver,
} from '@nestjs/graphql'
import { InjectRepository, TypeOrmModule } from '@nestjs/typeorm'
import { DataFunction, DataRbacModule } from 'data-rbac/nestjs'
import { Column, Entity, JoinColumn, ManyToOne, PrimaryColumn, Repository } from 'typeorm'
import { policy } from './policy.js'

@ObjectType()
@Entity('orders')
class Order {
  @Field(() => Int) @PrimaryColumn() id!: number
  @Field() @Column() owner!: string
}

@ObjectType()
@Entity('notes')
class Note {
  @PrimaryColumn() id!: number

  @Field(() => Order, { nullable: true })
  @ManyToOne(() => Order, { lazy: true, createForeignKeyConstraints: false })
  @JoinColumn({ name: 'id' })
  order!: Promise<Order | null>
}

@Controller()
class OrdersController {
  constructor(@InjectRepository(Order) private readonly orders: Repository<Order>) {}

  @Get('orders')
  list() {
    return this.orders.find()
  }

  @Post('orders')
  create(@Body() order: Order) {
    return this.orders.save(order)
  }

  @Get('forgotten')
  forgotten() {
    return this.orders.find()
  }
}

@Resolver()
class NotesResolver {
  constructor(@InjectRepository(Note) private readonly notes: Repository<Note>) {}

  @Query(() => Note, { name: 'note' })
  @DataFunction('orders')
  async find(@Args('id', { type: () => Int }) id: number) {
    await this.notes.createQueryBuilder().insert().values({ id }).orIgnore().execute()
    return this.notes.findOneBy({ id })
  }
}

@Injectable()
class SignIn {
  canActivate(context: ExecutionContext) {
    const request =
      context.getType() === 'http'
        ? context.switchToHttp().getRequest()
        : GqlExecutionContext.create(context).getContext().req
    const id = request.headers['x-user']
    request.user = id && { id, roles: id === 'root' ? ['admin'] : [] }
    return true
  }
}

@Module({
  imports: [
    TypeOrmModule.forRoot({
      type: 'better-sqlite3',
      database: ':memory:',
      autoLoadEntities: true,
      synchronize: true,
    }),
    TypeOrmModule.forFeature([Order, Note]),
    GraphQLModule.forRoot({ driver: ApolloDriver, autoSchemaFile: true }),
    DataRbacModule.forRoot({
      policy,
      store: 'database',
      user: (request) => request.user,
      admin: {},
    }),
  ],
  controllers: [OrdersController],
  providers: [NotesResolver, { provide: APP_GUARD, useClass: SignIn }],
})
export class AppModule {}
