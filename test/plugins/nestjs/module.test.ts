import { once } from 'node:events'
import { Controller, Get, Injectable } from '@nestjs/common'
import { ExternalContextCreator, NestFactory } from '@nestjs/core'
import { ClientProxyFactory, MessagePattern, Payload, Transport } from '@nestjs/microservices'
import { WsAdapter } from '@nestjs/platform-ws'
import { Test } from '@nestjs/testing'
import { getDataSourceToken } from '@nestjs/typeorm'
import { MessageBody, SubscribeMessage, WebSocketGateway } from '@nestjs/websockets'
import {
  DATA_RBAC,
  DataFunction,
  DataRbacModule,
  InjectDataRbac,
  PublicRoute,
} from 'data-rbac/nestjs'
import { firstValueFrom } from 'rxjs'
import { DataSource } from 'typeorm'
import { WebSocket } from 'ws'
import { Order, policyFor, useOrders } from '../fixture'
import { moduleOf, startApp, typeOrm } from './app'

const site = useOrders('sqlite')
const NO_CONTEXT = 'DATA_RBAC_NO_CONTEXT'
const tryIds = () => site.ids().catch(({ code }) => code)
const salesman = (id) => ({ user: { id, roles: ['salesman'] }, function: 'orders' })

@Controller()
class Orders {
  @Get() @DataFunction('orders') list() {
    return site.ids()
  }
}

const start = (description) => startApp(site, 'Express', { controllers: [Orders], ...description })
const expectGuarded = ({ as }) => as('s7').get('/').expect(200, [70, 71])
const failureOf = (description) =>
  start({ ...description, failsToStart: true }).then(
    () => 'started',
    ({ message }) => message,
  )

describe('the module', () => {
  for (const way of ['useFactory', 'useClass', 'useExisting']) {
    test(`takes its options from ${way}`, async () => {
      function core(options) {
        class Factory {
          createDataRbacOptions = async () => options
        }
        const imports = [moduleOf({ providers: [Factory], exports: [Factory] })]
        const useFactory = (factory) => factory.createDataRbacOptions()
        const how = {
          useFactory: { imports, inject: [Factory], useFactory },
          useClass: { useClass: Factory },
          useExisting: { imports, useExisting: Factory },
        }
        return [DataRbacModule.forRootAsync(how[way]), typeOrm(site)]
      }
      await expectGuarded(await start({ core }))
    })
  }

  test("doesn't start if it is imported bare, or with a stand-in for its instance", async () => {
    const bare = Test.createTestingModule({ imports: [DataRbacModule] })
    await expect(bare.compile()).rejects.toThrow(/forRoot/)
    const replaced = Test.createTestingModule({
      imports: [DataRbacModule.forRoot({ user: () => undefined })],
    })
      .overrideProvider(DATA_RBAC)
      .useValue({})
    await expect(replaced.compile()).rejects.toThrow(/Leave DataRbacModule out/)
  })

  test('guards a named DataSource, and leaves the other alone', async () => {
    const app = await start({
      core: (options) => [
        typeOrm(site),
        typeOrm(site, { name: 'shop' }),
        DataRbacModule.forRoot({ ...options, dataSourceName: 'shop' }),
      ],
      dataSource: (nest) => nest.get(getDataSourceToken('shop')),
    })
    await expectGuarded(app)
    expect(await app.nest.get(DataSource).getRepository(Order).count()).toBe(400)
  })

  test('closes the instance that it made, and not one that it was given', async () => {
    const dataSource = await site.connect()
    const core = (options) => [DataRbacModule.forRoot({ ...options, dataSource })]
    const made = await start({ core, dataSource: () => dataSource })
    await expectGuarded(made)
    await made.close()
    expect(await tryIds()).toHaveLength(400)

    const rbac = await site.guard(policyFor())
    const given = await start({
      core: ({ user }) => [DataRbacModule.forRoot({ rbac, user })],
      dataSource: () => site.dataSource,
    })
    await expectGuarded(given)
    await given.close()
    expect(await tryIds()).toBe(NO_CONTEXT)
  })

  test('writes the audit log before TypeORM shuts down, in either order of imports', async () => {
    for (const order of ['slice', 'reverse']) {
      const core = (options) =>
        [typeOrm(site), DataRbacModule.forRoot({ ...options, store: 'database' })][order]()
      const { as, close } = await start({ core })
      await as(`x-${order}`).get('/').expect(403)
      await close()
      const entries = await site.bare.query('select * from data_rbac_audit')
      expect(JSON.stringify(entries)).toContain(`x-${order}`)
    }
    expect([...site.messages('warn'), ...site.messages('error')]).toEqual([])
  })

  test('lets migrations run, and refuses lifecycle hooks outside unrestricted', async () => {
    const seen = {}
    class Touch1700000000000 {
      up = async (runner) => (seen.migration = (await runner.query('select id from orders')).length)
      down = async () => undefined
    }
    @Injectable()
    class Seed {
      constructor(@InjectDataRbac() private rbac) {}
      async onModuleInit() {
        seen.init = await tryIds()
        seen.unrestricted = (await this.rbac.unrestricted('seed', site.ids)).length
      }
      async beforeApplicationShutdown() {
        seen.before = await tryIds()
      }
      async onApplicationShutdown() {
        seen.shutdown = await tryIds()
      }
    }
    const migrations = { migrations: [Touch1700000000000], migrationsRun: true }
    const core = (options) => [typeOrm(site, migrations), DataRbacModule.forRoot(options)]
    await (await start({ core, providers: [Seed] })).close()
    expect(seen).toEqual({
      migration: 400,
      init: NO_CONTEXT,
      unrestricted: 400,
      before: NO_CONTEXT,
      shutdown: NO_CONTEXT,
    })
  })

  test('works in a testing module and a standalone app, which have no server', async () => {
    const options = { policy: policyFor(), user: () => undefined, logger: site.logger }
    const metadata = () => ({
      imports: [typeOrm(site), DataRbacModule.forRoot(options)],
      controllers: [Orders],
    })
    for (const create of [
      async () => (await Test.createTestingModule(metadata()).compile()).init(),
      () => NestFactory.createApplicationContext(moduleOf(metadata()), { logger: false }),
    ]) {
      const app = await create()
      site.afterTest(() => app.close())
      site.dataSource = app.get(DataSource)
      expect(await app.get(DATA_RBAC).runAs(salesman('s7'), () => app.get(Orders).list())).toEqual([
        70, 71,
      ])
      expect(await tryIds()).toBe(NO_CONTEXT)
    }
  })

  test("logs through Nest's logger", async () => {
    const lines = []
    const note =
      (level) =>
      (message, ...rest) =>
        lines.push([level, rest.at(-1), message])
    const logger = { log: note('log'), warn: note('warn'), error: note('error') }
    await start({ routes: ['GET /gone'], options: { logger: undefined }, logger })
    expect(lines).toContainEqual(['warn', 'data-rbac', expect.stringContaining('GET /gone')])
  })
})

describe('a handler of messages', () => {
  test('in a gateway has no user but that of runAs', async () => {
    @WebSocketGateway()
    class Gateway {
      constructor(@InjectDataRbac() private rbac) {}
      @SubscribeMessage('orders') async list(@MessageBody() id) {
        return [await tryIds(), await this.rbac.runAs(salesman(id), site.ids)]
      }
    }
    const app = await start({
      providers: [Gateway],
      setup: (nest) => nest.useWebSocketAdapter(new WsAdapter(nest)),
    })
    const socket = new WebSocket(app.url.replace('http', 'ws'), { headers: { 'x-user': 'm1' } })
    site.afterTest(() => socket.terminate())
    await once(socket, 'open')
    socket.send(JSON.stringify({ event: 'orders', data: 's7' }))
    expect(JSON.parse((await once(socket, 'message'))[0])).toEqual([NO_CONTEXT, [70, 71]])
  })

  test('in a microservice has none either, and its refusal names no table', async () => {
    @Controller()
    class Messages {
      constructor(@InjectDataRbac() private rbac) {}
      @MessagePattern('as') as(@Payload() id) {
        return this.rbac.runAs(salesman(id), site.ids)
      }
      @MessagePattern('bare') bare() {
        return site.ids()
      }
    }
    const { nest } = await start({ controllers: [Messages] })
    const transport = (port) => ({ transport: Transport.TCP, options: { host: '127.0.0.1', port } })
    const service = nest.connectMicroservice(transport(0), { inheritAppConfig: true })
    await nest.startAllMicroservices()
    const client = ClientProxyFactory.create(transport(service.unwrap().address().port))
    site.afterTest(() => client.close())
    expect(await firstValueFrom(client.send('as', 's7'))).toEqual([70, 71])
    expect(await firstValueFrom(client.send('bare', 's7')).catch((error) => error)).toEqual({
      statusCode: 500,
      code: NO_CONTEXT,
      error: 'Internal Server Error',
      message: 'Data was requested on behalf of nobody.',
    })
  })

  test("that a library runs doesn't inherit the user of whoever triggers it", async () => {
    class Listener {
      hear() {
        return tryIds()
      }
    }
    const { nest, rbac } = await start({ providers: [Listener], signIn: false })
    const listener = nest.get(Listener)
    const hear = nest.get(ExternalContextCreator).create(listener, listener.hear, 'hear')
    expect(await rbac.runAs(salesman('s7'), () => hear('a message'))).toBe(NO_CONTEXT)
  })

  test('or a job may not name a function, which nothing would check', async () => {
    @WebSocketGateway()
    @DataFunction('orders')
    class Gateway {
      @SubscribeMessage('orders') list() {}
    }
    @Controller()
    @DataFunction('orders')
    class Mixed {
      @Get() route() {}
      @MessagePattern('orders') message() {}
    }
    class Jobs {
      @DataFunction('orders') nightly() {}
    }
    const setup = (nest) => nest.useWebSocketAdapter(new WsAdapter(nest))
    expect(await failureOf({ providers: [Gateway], setup })).toMatch(
      /can't guard Gateway.list.*runAs/,
    )
    expect(await failureOf({ controllers: [Mixed] })).toMatch(/can't guard Mixed.message/)
    expect(await failureOf({ providers: [Jobs] })).toMatch(/can't guard Jobs.nightly/)
  })
})

describe('a mistake is named', () => {
  for (const [options, message] of [
    [{ user: undefined }, /needs the option "user"/],
    [{ polcy: {} }, /no option "polcy".*"policy"/],
    [{ dataSourceName: 'shop' }, /no DataSource named "shop"/],
    [{ dataSourceName: 'shop', dataSource: {} }, /either "dataSource" or "dataSourceName"/],
    [{ rbac: {} }, /does not take the option "policy" together with "rbac"/],
    [{ publicRoutes: 'GET /' }, /"publicRoutes" must be a list/],
    [{ publicRoutes: ['health'] }, /but holds "health"/],
    [{ rootFields: { orders: 'orders' } }, /"rootFields" must map/],
    [{ rootFields: { 'Query.a': 'orders' }, publicRoutes: ['Query.a'] }, /not both/],
    [{ admin: { prefix: 'admin' } }, /"admin.prefix" must be a path/],
    [{ admin: { guards: [() => true] } }, /"admin.guards" must be a list of guards/],
    [{ admin: { rol: 'x' } }, /no option "admin.rol"/],
  ]) {
    test(`in the options: ${message.source}`, async () => {
      expect(await failureOf({ options })).toMatch(message)
    })
  }

  test('if the app has no DataSource, two modules, or routes below the admin UI', async () => {
    const { forRoot } = DataRbacModule
    expect(await failureOf({ core: (options) => [forRoot(options)] })).toMatch(
      /found no DataSource\./,
    )
    const twice = (options) => [typeOrm(site), forRoot(options), forRoot(options)]
    expect(await failureOf({ core: twice })).toMatch(/only once/)
    @Controller('admin')
    class Own {
      @Get('users') users() {}
    }
    expect(await failureOf({ controllers: [Own], options: { admin: {} } })).toMatch(
      /clashes with GET \/admin\/users/,
    )
  })

  test('in forRootAsync and the decorators', () => {
    expect(() => DataRbacModule.forRootAsync({})).toThrow(/needs one of useFactory/)
    expect(() => DataRbacModule.forRootAsync({ policy: {} })).toThrow(/no option "policy"/)
    expect(() => DataFunction(' ')).toThrow(/needs the name of a function/)
    expect(() => {
      @DataFunction('orders')
      @PublicRoute()
      class Both {}
      return Both
    }).toThrow(/"Both" may have only one/)
  })
})
