import { Body, Controller, Get, Module, Post, type ExecutionContext } from '@nestjs/common'
import { NestFactory } from '@nestjs/core'
import { ExpressAdapter } from '@nestjs/platform-express'
import { FastifyAdapter } from '@nestjs/platform-fastify'
import { InjectRepository, TypeOrmModule } from '@nestjs/typeorm'
import { Repository } from 'typeorm'
import { DataFunction, DataRbacModule } from './data-rbac.module.js'
import { dataSource, Order, userNamed } from './data-source.js'

@Controller()
class OrdersController {
  constructor(@InjectRepository(Order) private readonly orders: Repository<Order>) {}

  @Get('orders')
  @DataFunction('orders')
  list() {
    return this.orders.find()
  }

  @Post('orders')
  @DataFunction('orders')
  create(@Body() order: Order) {
    return this.orders.save(order)
  }

  @Get('forgotten')
  forgotten() {
    return this.orders.find()
  }
}

@Module({
  imports: [
    TypeOrmModule.forRoot(dataSource.options),
    TypeOrmModule.forFeature([Order]),
    DataRbacModule,
  ],
  controllers: [OrdersController],
})
class AppModule {}

async function start() {
  const adapter = process.argv[2] === 'fastify' ? new FastifyAdapter() : new ExpressAdapter()
  const app = await NestFactory.create(AppModule, adapter)
  app.useGlobalGuards({
    canActivate(context: ExecutionContext) {
      const request = context.switchToHttp().getRequest()
      request.user = userNamed(request.headers['x-user'])
      return true
    },
  })
  await app.listen(Number(process.env.PORT), '127.0.0.1')
}

void start()
