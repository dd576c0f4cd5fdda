import { Body, Controller, Get, Inject, Post } from '@nestjs/common'
import { InjectRepository, TypeOrmModule } from '@nestjs/typeorm'
import { DataFunction, DataRbacModule } from 'data-rbac/nestjs'
import { ClsModule, ClsService } from 'nestjs-cls'
import { paginate, Paginate } from 'nestjs-paginate'
import { DataSource } from 'typeorm'
import {
  addTransactionalDataSource,
  deleteDataSourceByName,
  initializeTransactionalContext,
  StorageDriver,
  Transactional,
} from 'typeorm-transactional'
import { describeOn } from '../../support/databases'
import { idsOwnedBy, Order, useOrders, userOf } from '../fixture'
import { codeOf, PLATFORMS, startApp } from './app'

const users = ['s1', 's2', 's3', 's4', 's5', 's6']
initializeTransactionalContext({ storageDriver: StorageDriver.ASYNC_LOCAL_STORAGE })

describeOn(['sqlite'], (database) => {
  const site = useOrders(database)

  describe.each(PLATFORMS)('and %s', (platform) => {
    test.each(['middleware', 'guard', 'interceptor'])(
      'nestjs-cls keeps its store, mounted as %s',
      async (mount) => {
        @Controller()
        @DataFunction('orders')
        class Orders {
          constructor(@Inject(ClsService) private cls) {}
          @Get() async list() {
            return [await site.ids(), this.cls.get('user').id]
          }
        }
        const setup = (cls, from) => cls.set('user', userOf(from.getArgByIndex?.(0) ?? from))
        let cls
        const { as } = await startApp(site, platform, {
          controllers: [Orders],
          imports: [ClsModule.forRoot({ global: true, [mount]: { mount: true, setup } })],
          signIn: mount === 'interceptor',
          // An interceptor comes after the check, so it can't name the user.
          options: mount === 'interceptor' ? {} : { user: () => cls.get('user') },
          setup: (nest) => (cls = nest.get(ClsService)),
        })
        await Promise.all(
          users.map((user) =>
            as(user)
              .get('/')
              .expect(200, [idsOwnedBy(user), user]),
          ),
        )
      },
    )

    test('nestjs-paginate counts, sorts and searches only what the user sees', async () => {
      @Controller()
      @DataFunction('orders')
      class Orders {
        constructor(@InjectRepository(Order) private orders) {}
        @Get() async list(@Paginate() query) {
          const { data, meta } = await paginate(query, this.orders, {
            sortableColumns: ['id'],
            searchableColumns: ['client'],
          })
          return [data.map(({ id }) => id), meta.totalItems]
        }
      }
      const imports = [TypeOrmModule.forFeature([Order])]
      const { as } = await startApp(site, platform, { controllers: [Orders], imports })
      await as('s7')
        .get('/?limit=1&sortBy=id:DESC')
        .expect(200, [[71], 2])
      await as('s7')
        .get('/?search=client 70')
        .expect(200, [[70], 1])
      await as('m1')
        .get('/?limit=2&page=2')
        .expect(200, [[20, 21], 400])
      await as('m1').get('/?search=client 70').expect(200, [[], 0])
    })
  })
})

describeOn(['sqlite', 'postgres'], (database) => {
  const site = useOrders(database)

  test('typeorm-transactional commits as the user, and rolls back at a denial', async () => {
    @Controller()
    @DataFunction('orders')
    class Orders {
      constructor(@InjectRepository(Order) private orders) {}
      @Post() create(@Body() rows) {
        return this.insert(rows)
      }
      @Transactional() async insert(rows) {
        for (const row of rows) await this.orders.insert({ client: '', ...row })
        return site.ids()
      }
    }
    site.afterTest(() => deleteDataSourceByName('default'))
    const { as } = await startApp(site, 'Express', {
      controllers: [Orders],
      core: (options) => [
        TypeOrmModule.forRootAsync({
          useFactory: () => ({ ...site.bare.options, synchronize: false }),
          dataSourceFactory: async (given) => addTransactionalDataSource(new DataSource(given)),
        }),
        TypeOrmModule.forFeature([Order]),
        DataRbacModule.forRoot(options),
      ],
    })
    await as('s7')
      .post('/')
      .send([{ id: 1, owner: 's7' }])
      .expect(201, [1, 70, 71])
    const mixed = [
      { id: 2, owner: 's8' },
      { id: 3, owner: 's7' },
    ]
    expect(await codeOf(as('s8').post('/').send(mixed))).toBe('403 WRITE_DENIED')
    expect(await site.bare.query('select id from orders where id < 10')).toEqual([{ id: 1 }])
  })
})
