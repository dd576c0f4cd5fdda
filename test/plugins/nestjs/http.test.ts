import { Readable } from 'node:stream'
import { setTimeout as delay } from 'node:timers/promises'
import { CacheInterceptor, CacheKey, CacheModule, CACHE_MANAGER } from '@nestjs/cache-manager'
import {
  All,
  Body,
  Catch,
  Controller,
  Get,
  Header,
  Inject,
  Param,
  Post,
  Req,
  Res,
  Scope,
  Sse,
  StreamableFile,
  UseGuards,
  UseInterceptors,
  Version,
  VersioningType,
} from '@nestjs/common'
import {
  APP_FILTER,
  APP_INTERCEPTOR,
  HttpAdapterHost,
  Reflector,
  REQUEST,
  RouterModule,
} from '@nestjs/core'
import { DataFunction, DataRbacModule, InjectDataRbac, PublicRoute } from 'data-rbac/nestjs'
import { EventEmitter } from 'node:events'
import { concatMap, first, fromEvent, merge, of, Subject, switchMap } from 'rxjs'
import { runSample } from '../../support/run-sample'
import { idsOwnedBy, useOrders, userOf } from '../fixture'
import {
  changePolicy,
  codeOf,
  moduleOf,
  ordersOf,
  PLATFORMS,
  SignIn,
  startApp,
  typeOrm,
  until,
} from './app'

const site = useOrders('sqlite')
const tryIds = () => site.ids().catch(({ code }) => code)
const NO_CONTEXT = 'DATA_RBAC_NO_CONTEXT'

@Controller('orders')
class Orders {
  @Get() list() {
    return site.ids()
  }
  @Get('forgotten') forgotten() {
    return 'ran'
  }
  @Get('named') @DataFunction('orders') named() {
    return site.ids()
  }
  @Get('open') @PublicRoute() open() {
    return ['up']
  }
  @Get('open-rows') @PublicRoute() openRows() {
    return site.ids()
  }
  @Get(':id') one(@Param('id') id) {
    return site.orders().findBy({ id: Number(id) })
  }
  @Post() @Header('content-type', 'text/csv') create(@Body() order) {
    return site.orders().insert(order)
  }
}
const ORDERS = { controllers: [Orders], routes: ['GET /orders', 'GET /orders/:id', 'POST /orders'] }

/** Collects the data of a stream of events. */
async function listen(url, user) {
  const reply = await fetch(url, { headers: { 'x-user': user } })
  const stream = { status: reply.status, text: '', isOver: false }
  stream.data = () => [...stream.text.matchAll(/^data: (.*)\n/gm)].map(([, data]) => data)
  const read = async () => {
    for await (const chunk of reply.body) stream.text += Buffer.from(chunk)
  }
  read()
    .catch(() => undefined)
    .finally(() => (stream.isOver = true))
  return stream
}

for (const platform of PLATFORMS) {
  const start = (description) => startApp(site, platform, description)

  describe(`a route on ${platform}`, () => {
    test('has the function that the policy or a decorator gives it, and is refused with none', async () => {
      const { as } = await start(ORDERS)
      await as('s7').get('/orders').expect(200, [70, 71])
      await as('s7').head('/orders').expect(200)
      await as('s7').get('/orders/named').expect(200, [70, 71])
      await as('s7').get('/orders/80').expect(200, [])
      await as('m1')
        .get('/orders/80')
        .expect(200, [{ id: 80, owner: 's8', client: 'no access' }])
      await as().get('/orders/open').expect(200, ['up'])
      expect(await codeOf(as().get('/orders'))).toBe('401 UNAUTHENTICATED')
      expect(await codeOf(as('x1').get('/orders/named'))).toBe('403 FUNCTION_DENIED')
      expect(await codeOf(as('m1').get('/orders/forgotten'))).toBe('403 FUNCTION_DENIED')
      expect(await codeOf(as('m1').get('/orders/open-rows'))).toBe('500 NO_CONTEXT')
      await as('m1').get('/nothing').expect(404)
      expect(site.messages('warn')).toEqual([
        'These routes are neither public nor in a function of the policy: GET /orders/forgotten',
      ])
    })

    test("takes its own decorator before its class's, and that before the options and the policy", async () => {
      class Base {
        @Get('inherited') inherited(@Req() req) {
          return [req.dataRbac.function]
        }
      }
      @Controller('closed')
      @DataFunction('orders')
      class Closed extends Base {
        @Get('open') @PublicRoute() open() {
          return []
        }
      }
      @Controller('open')
      @PublicRoute()
      class Open extends Base {
        @Get('closed') @DataFunction('ordrs') closed() {
          return []
        }
      }
      @Controller('library')
      class Library extends Base {}
      const { as } = await start({
        controllers: [Closed, Open, Library],
        policy: (policy) => ({
          ...policy,
          functions: {
            ...policy.functions,
            other: { routes: ['GET /closed/inherited'], roles: ['*'] },
          },
        }),
        options: { publicRoutes: ['GET /library/inherited', '/open/closed'] },
      })
      await as('s1').get('/closed/inherited').expect(200, ['orders'])
      await as('x1').get('/closed/inherited').expect(403)
      await as().get('/closed/open').expect(200)
      await as().get('/open/inherited').expect(200, [null])
      await as('s1').get('/open/closed').expect(403)
      await as().get('/library/inherited').expect(200)
      expect(site.messages('warn')).toEqual([
        expect.stringMatching(/names the function "ordrs".*"orders"/),
        expect.stringMatching(/another function .*: GET \/closed\/inherited$/),
      ])
    })

    test('is named with its prefix, version and module path, as the admin UI lists it', async () => {
      @Controller({ path: ['orders', 'sales'], version: '1' })
      class Versioned {
        @Get(':id') one() {
          return site.ids()
        }
        @Get(':id') @Version('2') newer() {
          return site.ids()
        }
      }
      @Controller()
      class Plain {
        @All('any') any() {
          return site.ids()
        }
        @Get('files/*') files() {
          return site.ids()
        }
      }
      const shop = moduleOf({ controllers: [Versioned] })
      const { as, rbac } = await start({
        controllers: [Plain],
        imports: [shop, RouterModule.register([{ path: 'shop', module: shop }])],
        options: { admin: {} },
        setup: (nest) => nest.setGlobalPrefix('api', { exclude: ['any'] }).enableVersioning(),
      })
      const { routes } = (await as('a1').get('/api/admin/api/routes').expect(200)).body
      const names = routes.map(({ method, pattern }) => `${method} ${pattern}`)
      expect(names).toEqual(
        expect.arrayContaining([
          'GET /api/v1/shop/orders/:id',
          'GET /api/v2/shop/sales/:id',
          'PUT /any',
        ]),
      )
      expect(names).toHaveLength(10)

      const left = ['GET /api/v2/shop/orders/:id', 'DELETE /any']
      await changePolicy(rbac, ({ functions }) => {
        functions.orders.routes = names.filter((name) => !left.includes(name))
      })
      for (const path of [
        '/api/v1/shop/orders/1',
        '/api/v2/shop/sales/1',
        '/any',
        '/api/files/a/b',
      ])
        await as('s7').get(path).expect(200, [70, 71])
      await as('s7').get('/api/v2/shop/orders/1').expect(403)
      await as('s7').delete('/any').expect(403)
    })

    test('can have a function for each version in a header', async () => {
      @Controller('orders')
      class Versioned {
        @Get() @Version('1') @PublicRoute() old() {
          return ['old']
        }
        @Get() @Version('2') @DataFunction('orders') newer() {
          return site.ids()
        }
      }
      const { as } = await start({
        controllers: [Versioned],
        setup: (nest) => nest.enableVersioning({ type: VersioningType.HEADER, header: 'v' }),
      })
      await as().get('/orders').set('v', '1').expect(200, ['old'])
      await as().get('/orders').set('v', '2').expect(401)
      await as('s7').get('/orders').set('v', '2').expect(200, [70, 71])
    })

    test('serves guests where its function takes them', async () => {
      const { as } = await start({
        ...ORDERS,
        policy(policy) {
          policy.functions.orders.guests = true
          policy.userSets.guests = { guests: true }
          policy.rights.shown = { table: 'orders', rows: 'id = 20' }
          policy.strategies.window = {
            functions: ['orders'],
            userSet: 'guests',
            right: 'shown',
            effect: 'allow',
          }
          return policy
        },
      })
      await as().get('/orders').expect(200, [20])
      await as('s7').get('/orders').expect(200, [70, 71])
    })

    test('runs unguarded if it is unlisted and the dangerous option is on', async () => {
      const options = { dangerouslyAllowUnlistedRoutes: true }
      const { as } = await start({ controllers: [Orders], options })
      expect((await as().get('/orders')).body).toHaveLength(400)
      await as().get('/orders/named').expect(401)
    })

    test("answers a refusal with Fastify's body, and keeps the cause for the log", async () => {
      const { as } = await start(ORDERS)
      await as('s7').post('/orders').send({ id: 1, owner: 's8', client: '' }).expect(403, {
        statusCode: 403,
        code: 'DATA_RBAC_WRITE_DENIED',
        error: 'Forbidden',
        message: 'You may not make this change.',
      })
      await as().get('/orders/open-rows').expect(500, {
        statusCode: 500,
        code: NO_CONTEXT,
        error: 'Internal Server Error',
        message: 'Data was requested on behalf of nobody.',
      })
      expect(site.messages('error')).toEqual([expect.stringContaining('orders')])
    })

    test("gives a refusal to the app's own filter, with the public text only", async () => {
      @Catch()
      class Filter {
        catch({ message, stack }, host) {
          host.getArgByIndex(1).status(418).send({ message, stack })
        }
      }
      const providers = [{ provide: APP_FILTER, useClass: Filter }]
      const { as } = await start({ ...ORDERS, providers })
      for (const path of ['/orders/open-rows', '/orders/forgotten']) {
        const { text } = await as('s1').get(path).expect(418)
        expect(text).toContain('DataRbacError')
        expect(text).not.toContain('orders')
      }
    })
  })

  describe(`the context on ${platform}`, () => {
    test("is checked after a route's own guards and before every interceptor, and reaches pipes", async () => {
      const seen = []
      const note = async (who) => void seen.push([who, await tryIds()])
      const interceptor = (who) => ({ intercept: (_, next) => note(who).then(() => next.handle()) })
      const guard = (who) => ({ canActivate: () => note(who).then(() => true) })
      const pipe = { transform: () => note('pipe') }
      @Controller()
      class Ordered {
        @Post(':id')
        @UseGuards(guard('before'), SignIn, guard('after'))
        @UseInterceptors(interceptor('own'))
        handle(@Param('id', pipe) id) {
          return note('handler').then(() => id)
        }
      }
      const early = moduleOf({
        providers: [{ provide: APP_INTERCEPTOR, useValue: interceptor('early') }],
      })
      const { as } = await start({
        controllers: [Ordered],
        routes: ['POST /:id'],
        imports: [early],
        signIn: false,
        setup: (nest) => nest.useGlobalInterceptors(interceptor('late')),
      })
      await as('s7').post('/1').send({}).expect(201)
      expect(seen.splice(0)).toEqual([
        ['before', NO_CONTEXT],
        ...['after', 'early', 'late', 'own', 'pipe', 'handler'].map((who) => [who, [70, 71]]),
      ])
      await as('x1').post('/1').send({}).expect(403)
      expect(seen).toEqual([
        ['before', NO_CONTEXT],
        ['after', 'DATA_RBAC_FUNCTION_DENIED'],
      ])
    })

    test('reaches an exception filter, unless the check failed', async () => {
      @Catch()
      class Filter {
        async catch(_error, host) {
          host
            .getArgByIndex(1)
            .status(418)
            .send([await tryIds()])
        }
      }
      @Controller()
      @DataFunction('orders')
      class Failing {
        @Get() fail() {
          throw new Error('failed')
        }
      }
      const providers = [{ provide: APP_FILTER, useClass: Filter }]
      const { as } = await start({ controllers: [Failing], providers })
      await as('s7')
        .get('/')
        .expect(418, [[70, 71]])
      await as('x1').get('/').expect(418, ['DATA_RBAC_FUNCTION_DENIED'])
    })

    test('has no user in middleware, raw routes and the filter of a 404, also on a kept connection', async () => {
      const seen = []
      const middleware = (req, _res, next) => {
        req.user = userOf(req)
        tryIds()
          .then((ids) => seen.push(ids))
          .then(() => next())
      }
      @Catch()
      class Filter {
        async catch(_error, host) {
          host
            .getArgByIndex(1)
            .status(404)
            .send([await tryIds()])
        }
      }
      const { url } = await start({
        ...ORDERS,
        providers: [{ provide: APP_FILTER, useClass: Filter }],
        configure: (consumer) => consumer.apply(middleware).forRoutes(Orders),
        setup(nest) {
          nest.use(middleware)
          nest.getHttpAdapter().get('/raw', async (_req, res) => res.send([await tryIds()]))
        },
      })
      const get = async (path) => (await fetch(url + path, { headers: { 'x-user': 's7' } })).json()
      for (const path of ['/raw', '/nothing']) {
        expect(await get('/orders')).toEqual([70, 71])
        expect(await get(path)).toEqual([NO_CONTEXT])
      }
      expect(seen).toEqual(Array(6).fill(NO_CONTEXT))
    })

    test("is its own again after a middleware that goes on from another user's request", async () => {
      const waiting = []
      const guard = {
        canActivate: async (context) => (context.getArgByIndex(0).seen = await site.ids()),
      }
      @Controller()
      @DataFunction('orders')
      class Held {
        @Get('held') @UseGuards(guard) async held(@Req() req) {
          return [req.seen, await site.ids()]
        }
        @Get('release') release() {
          waiting.pop()()
        }
      }
      const { as } = await start({
        controllers: [Held],
        setup: (nest) =>
          nest.use((req, _res, next) => (req.url === '/held' ? waiting.push(next) : next())),
      })
      const held = as('s7')
        .get('/held')
        .then(({ body }) => body)
      await until(() => waiting.length > 0)
      await as('m1').get('/release').expect(200)
      expect(await held).toEqual([
        [70, 71],
        [70, 71],
      ])
    })

    test('keeps many users apart, in a request-scoped controller too', async () => {
      @Controller({ path: 'scoped', scope: Scope.REQUEST })
      @DataFunction('orders')
      class Scoped {
        constructor(
          @Inject(REQUEST) private req,
          @InjectDataRbac() private rbac,
        ) {}
        @Post() async list(@Body() { wait }) {
          await delay(wait)
          return [this.req.dataRbac.user.id, this.rbac.current().user.id, await site.ids()]
        }
      }
      const { as } = await start({ controllers: [Scoped] })
      const users = Array.from({ length: 30 }, (_, at) => `s${at + 1}`)
      await Promise.all(
        users.map((user, at) =>
          as(user)
            .post('/scoped')
            .send({ wait: (at * 7) % 20 })
            .expect(201, [user, user, idsOwnedBy(user)]),
        ),
      )
    })

    test('reaches streams after back-pressure, and a reply that the handler sends itself', async () => {
      async function* lines() {
        for (let at = 0; at < 4; at++) yield `${await site.ids()}${' '.repeat(2 ** 19)}\n`
      }
      const stream = () => Readable.from(lines(), { objectMode: false })
      @Controller()
      @DataFunction('orders')
      class Streams {
        @Get('file') file() {
          return new StreamableFile(stream())
        }
        @Get('own') own(@Res() res) {
          stream().pipe(res.raw ?? res)
        }
        @Get('later') later(@Res() res) {
          setTimeout(async () => res.send(await site.ids()), 5)
        }
      }
      const { as, url } = await start({ controllers: [Streams] })
      for (const path of ['/file', '/own']) {
        const text = await (await fetch(url + path, { headers: { 'x-user': 's7' } })).text()
        expect(text.replaceAll(' ', '')).toBe('70,71\n'.repeat(4))
      }
      await as('s7').get('/later').expect(200, [70, 71])
      await as().get('/later').expect(401)
    })

    test("runs the docs' queue recipe for the user who added each job", async () => {
      const { asCaller } = await runSample('docs/nestjs.md', 'Jobs, queues and messages')
      const jobs = []
      @Controller()
      @DataFunction('orders')
      class Queue {
        constructor(@InjectDataRbac() private rbac) {}
        @Get('add') add() {
          const job = asCaller(this.rbac, site.ids)
          return new Promise((resolve) => jobs.push(() => resolve(job())))
        }
        @Get('work') work() {
          for (const job of jobs) job()
        }
      }
      const { as } = await start({ controllers: [Queue] })
      const replies = ['s7', 's8'].map((user) =>
        as(user)
          .get('/add')
          .then(({ body }) => body),
      )
      await until(() => jobs.length === 2)
      await as('m1').get('/work').expect(200)
      expect(await Promise.all(replies)).toEqual([
        [70, 71],
        [80, 81],
      ])
    })
  })

  describe(`observables on ${platform}`, () => {
    function publisher(publish) {
      @Controller()
      @DataFunction('orders')
      class Publisher {
        @Post('publish') publish() {
          publish()
        }
      }
      return Publisher
    }

    test("the docs' stream of events gives each listener their rows, and ends with their rights", async () => {
      const globals = { orders: ordersOf(site) }
      const { LiveController, changes } = await runSample(
        'docs/nestjs.md',
        'Server-sent events',
        globals,
      )
      const { as, url, rbac } = await start({
        controllers: [LiveController, publisher(() => changes.next())],
        routes: ['GET /live'],
      })
      expect(await codeOf(as('x1').get('/live'))).toBe('403 FUNCTION_DENIED')
      const streams = await Promise.all(['s7', 's8'].map((user) => listen(`${url}/live`, user)))
      const ids = () =>
        streams.map((each) => each.data().map((data) => JSON.parse(data).map(({ id }) => id)))
      await as('m1').post('/publish').expect(201)
      await until(() => streams.every((stream) => stream.data().length === 1))
      expect(ids()).toEqual([[[70, 71]], [[80, 81]]])

      await changePolicy(rbac, ({ functions }) => (functions.orders.roles = ['manager']))
      await as('m1').post('/publish').expect(201)
      await until(() => streams.every(({ isOver }) => isOver))
      expect(streams[0].data().slice(1)).toEqual(['You may not use this function.'])
      expect(changes.observed).toBe(false)
    })

    test('a stream of events outlasts the time, but sends nothing that was read with older rights', async () => {
      const globals = { orders: ordersOf(site) }
      const { LiveController, changes } = await runSample(
        'docs/nestjs.md',
        'Server-sent events',
        globals,
      )
      let owner = 's7'
      const { url } = await start({
        controllers: [LiveController],
        routes: ['GET /live'],
        options: { user: async (req) => ({ ...req.user, owner }) },
        policy(policy) {
          policy.rights.own.rows = 'owner = :user.owner and :now is not null'
          return policy
        },
      })
      const stream = await listen(`${url}/live`, 's7')
      for (const count of [1, 2]) {
        await delay(2)
        changes.next()
        await until(() => stream.data().length === count)
      }
      owner = 's8'
      changes.next()
      await until(() => stream.isOver)
      expect(stream.data().map((data) => JSON.parse(data).length)).toEqual([2, 2])
    })

    test("a merged, an inner or a handwritten subscription doesn't run as the publisher", async () => {
      const subject = new Subject()
      const emitter = new EventEmitter()
      const nested = () =>
        of(1).pipe(switchMap(() => merge(fromEvent(emitter, 'change'), new Subject())))
      @Controller()
      @DataFunction('orders')
      class Polls {
        @Get('poll') poll() {
          return nested().pipe(first(), concatMap(site.ids))
        }
        @Get('own') own(@Res() res) {
          subject.subscribe(async () => res.send(await site.ids()))
        }
        @Sse('open') @PublicRoute() open() {
          return subject.pipe(concatMap(async () => ({ data: await tryIds() })))
        }
      }
      const publish = () => (emitter.emit('change'), subject.next())
      const { as, url } = await start({ controllers: [Polls, publisher(publish)] })
      const replies = ['/poll', '/own'].map((path) =>
        as('s7')
          .get(path)
          .then(({ body }) => body),
      )
      await until(() => subject.observed && emitter.listenerCount('change') === 1)
      const open = await listen(`${url}/open`, 's7')
      await as('m1').post('/publish').expect(201)
      expect(await Promise.all(replies)).toEqual([
        [70, 71],
        [70, 71],
      ])
      await until(() => open.data().length === 1)
      expect(open.data()).toEqual([NO_CONTEXT])
    })

    test("a subscription that outlives its request doesn't keep that request's user", async () => {
      const subject = new Subject()
      const seen = []
      let isOver = false
      @Controller()
      @DataFunction('orders')
      class Lazy {
        @Get('start') start(@Res({ passthrough: true }) res) {
          subject.subscribe(async () => seen.push(await site.ids()))
          ;(res.raw ?? res).once('close', () => (isOver = true))
        }
      }
      const { as } = await start({ controllers: [Lazy, publisher(() => subject.next())] })
      await as('m1').get('/start').expect(200)
      await until(() => isOver)
      await as('s7').post('/publish').expect(201)
      await until(() => seen.length === 1)
      expect(seen).toEqual([[70, 71]])
    })
  })

  describe(`cached replies on ${platform}`, () => {
    async function expectCachedByRights(as, path = '/orders/70') {
      const row = { id: 70, owner: 's7', client: 'client 70' }
      const masked = [{ ...row, client: 'no access' }]
      await as('s7').get(path).expect('x-cache', 'MISS').expect(200, [row])
      await as('s7').get(path).expect('x-cache', 'HIT').expect(200, [row])
      await as('s8').get(path).expect('x-cache', 'MISS').expect(200, [])
      await as('m1').get(path).expect('x-cache', 'MISS').expect(200, masked)
      await as('m2').get(path).expect('x-cache', 'HIT').expect(200, masked)
      await as('x1').get(path).expect(403)
      await as().get(path).expect(401)
    }
    const globally = (useClass, more) => ({
      ...ORDERS,
      imports: [
        moduleOf({
          imports: [CacheModule.register()],
          providers: [{ provide: APP_INTERCEPTOR, useClass, ...more }],
        }),
      ],
    })
    const cacheWarnings = () => site.messages('warn').filter((text) => text.includes('Cache'))

    test('a stock CacheInterceptor keeps rights apart, and is logged', async () => {
      const { as, rbac } = await start(globally(CacheInterceptor))
      await expectCachedByRights(as)
      expect(cacheWarnings()).toEqual([
        expect.stringMatching(/stock CacheInterceptor.*GET \/orders\/:id/),
      ])
      expect(cacheWarnings()[0]).not.toMatch(/POST|orders\/open/)
      await changePolicy(rbac, ({ rights }) => (rights.own.rows = 'id = 71'))
      await as('s7').get('/orders/70').expect(200, [])
    })

    test('so does a request-scoped one', async () => {
      class Scoped extends CacheInterceptor {}
      await expectCachedByRights((await start(globally(Scoped, { scope: Scope.REQUEST }))).as)
    })

    test("the docs' trackBy keeps its keys, with no warning", async () => {
      const { GrantCacheInterceptor } = await runSample('docs/nestjs.md', 'Cached replies')
      const { as, nest, rbac } = await start(globally(GrantCacheInterceptor))
      await expectCachedByRights(as)
      expect(cacheWarnings()).toEqual([])
      const caller = { user: { id: 's8', roles: ['salesman'] }, function: 'orders' }
      const key = await rbac.runAs(caller, () => rbac.current().cacheKey)
      expect(await nest.get(CACHE_MANAGER).get(`${key}:/orders/70`)).toEqual([])
    })

    test('a fixed key, and a trackBy that forgets the grant, keep rights apart too', async () => {
      class Method extends CacheInterceptor {
        async trackBy(context) {
          return `mine:${super.trackBy(context)}`
        }
      }
      class Property extends CacheInterceptor {
        trackBy = () => 'property'
      }
      const find = () => site.orders().findBy({ id: 70 })
      @Controller()
      @DataFunction('orders')
      class Cached {
        @Get('fixed') @CacheKey('fixed') @UseInterceptors(CacheInterceptor) fixed() {
          return find()
        }
        @Get('method') @UseInterceptors(Method) method() {
          return find()
        }
        @Get('property') @UseInterceptors(Property) property() {
          return find()
        }
      }
      const { as } = await start({ controllers: [Cached], imports: [CacheModule.register()] })
      for (const path of ['/fixed', '/method', '/property']) await expectCachedByRights(as, path)
    })

    async function startBehind(interceptor) {
      @Controller()
      class Cached {
        @Get() @DataFunction('orders') @UseInterceptors(interceptor) find() {
          return site.orders().findBy({ id: 70 })
        }
      }
      return (await start({ controllers: [Cached], imports: [CacheModule.register()] })).as
    }

    test("a CacheInterceptor that the app's own interceptor calls keeps rights apart", async () => {
      class Wrapper {
        constructor(@Inject(CACHE_MANAGER) cache, @Inject(HttpAdapterHost) httpAdapterHost) {
          this.inner = Object.assign(new CacheInterceptor(cache, new Reflector()), {
            httpAdapterHost,
          })
        }
        intercept(context, next) {
          return this.inner.intercept(Object.create(context), next)
        }
      }
      await expectCachedByRights(await startBehind(Wrapper), '/')
    })

    test('a subclass that answers by keys of its own is refused, unless they have the cacheKey', async () => {
      const keyedBy = (keyOf) =>
        class OwnKeys extends CacheInterceptor {
          async intercept(context, next) {
            const key = keyOf(context.switchToHttp().getRequest())
            const kept = await this.cacheManager.get(key)
            if (kept) return of(kept)
            return next.handle().pipe(concatMap((reply) => this.cacheManager.set(key, reply)))
          }
        }
      const row = { id: 70, owner: 's7', client: 'client 70' }
      const byUrl = await startBehind(keyedBy(({ url }) => url))
      await byUrl('s7').get('/').expect(200, [row])
      expect(await codeOf(byUrl('s8').get('/'))).toBe('403 FUNCTION_DENIED')

      const byGrant = await startBehind(keyedBy(({ dataRbac }) => dataRbac.cacheKey))
      for (const [user, rows] of [
        ['s7', [row]],
        ['s7', [row]],
        ['s8', []],
      ])
        await byGrant(user).get('/').expect(200, rows)
    })
  })

  describe(`the admin UI on ${platform}`, () => {
    for (const testing of [false, true]) {
      test(`lets in administrators, past interceptors and limits on bodies (testing module: ${testing})`, async () => {
        const { as } = await start({
          ...ORDERS,
          testing,
          options: { admin: { prefix: '/rights/ui' }, store: 'database' },
          providers: [
            { provide: APP_INTERCEPTOR, useValue: { intercept: () => of(['intercepted']) } },
          ],
        })
        site.afterTest(() => site.bare.query('delete from data_rbac_policies'))
        await as().get('/rights/ui/api/policy').expect(401)
        await as('m1').get('/rights/ui/').expect(403)
        await as('a1').get('/rights/ui').expect(302).expect('location', './ui/')
        await as('s1').get('/orders').expect(200, ['intercepted'])
        await as().get('/orders').expect(401)

        const { policy, revision } = (await as('a1').get('/rights/ui/api/policy').expect(200)).body
        policy.functions.orders.roles = ['manager']
        const padded = JSON.stringify({ policy, revision }) + ' '.repeat(2 ** 21)
        await as('a1').put('/rights/ui/api/policy').type('json').send(padded).expect(200)
        await as('s1').get('/orders').expect(403)
        await as('a1').put('/rights/ui/api/policy').type('form').send('a=1').expect(415)
        const file = Buffer.from('\uFEFFversion: 1\nroles: { Käufer: {} }', 'utf16le')
        const { body } = await as('a1')
          .post('/rights/ui/api/import')
          .type('application/octet-stream')
          .send(file)
          .expect(200)
        expect(body.policy.roles).toEqual({ Käufer: {} })
        const findings = await as('a1')
          .post('/rights/ui/api/findings')
          .send({})
          .responseType('blob')
        expect(findings.body.toString()).toContain('"findings"')
      })
    }

    test("signs in with guards of its own, and lists the app's routes", async () => {
      const { as } = await start({
        ...ORDERS,
        signIn: false,
        options: { admin: { guards: [SignIn] } },
      })
      const { routes } = (await as('a1').get('/admin/api/routes').expect(200)).body
      expect(routes).toHaveLength(7)
      expect(routes).toEqual(
        expect.arrayContaining([
          { method: 'GET', pattern: '/orders/:id', public: false },
          { method: 'GET', pattern: '/orders/open', public: true },
          { method: 'GET', pattern: '/orders/named', function: 'orders' },
        ]),
      )
    })

    test("signs in with a middleware, and isn't hidden by a route that takes any path", async () => {
      @Controller()
      class Pages {
        @All('*') @PublicRoute() page() {
          return ['page']
        }
      }
      const signIn = (req, _res, next) => ((req.user = userOf(req)), next())
      const { as } = await start({
        controllers: [Pages],
        signIn: false,
        configure: (consumer) => consumer.apply(signIn).forRoutes('*'),
        options: { admin: {}, user: (req) => (req.raw ?? req).user },
      })
      expect((await as('a1').get('/admin/api/policy').expect(200)).body.revision).toBeDefined()
      await as('m1').get('/admin/api/policy').expect(403)
      await as().get('/administration').expect(200, ['page'])
    })

    test('is absent without its option', async () => {
      const core = (options) => [
        typeOrm(site),
        DataRbacModule.forRootAsync({ useFactory: () => options }),
      ]
      await (await start({ ...ORDERS, core })).as('a1').get('/admin/api/policy').expect(404)
    })
  })
}
