import { createDataRbac } from 'data-rbac'
import { expressDataRbac } from 'data-rbac/express'
import express from 'express'
import { dataSource, Order, userNamed } from './data-source.js'
import { policy } from './policy.js'

async function start() {
  const orders = (await dataSource.initialize()).getRepository(Order)
  const rbac = await createDataRbac({ dataSource, policy, store: 'database' })
  const guard = expressDataRbac({ rbac, user: (req) => userNamed(req.get('x-user')) })
  const server = express().use(express.json())
  server.get('/orders', guard('orders'), (_req, res, next) => {
    orders.find().then((found) => res.json(found), next)
  })
  server.get('/orders/:id', guard('orders'), (req, res) => {
    // @ts-expect-error -- the guard leaves the route's parameters typed
    void req.params.misspelled
    res.json(req.params.id.length)
  })
  server.post('/orders', guard('orders'), (req, res, next) => {
    const masked: readonly string[] = req.dataRbac.maskedColumns(Order)
    // @ts-expect-error -- so its type is not `any`
    void req.dataRbac.misspelled
    orders.save(req.body as Order).then((order) => res.json({ masked, order }), next)
  })
  server.get('/forgotten', (_req, res, next) => {
    orders.find().then((found) => res.json(found), next)
  })
  server.use('/admin', guard.admin())
  server.listen(Number(process.env.PORT), '127.0.0.1')
}

void start()
