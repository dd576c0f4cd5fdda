export { DATA_RBAC, DataFunction, InjectDataRbac, PublicRoute } from './decorators'
export { loaderPerGrant } from './graphql/loader-per-grant'
export { DataRbacModule } from './module'
export type {
  DataRbacModuleAsyncOptions,
  DataRbacModuleOptions,
  DataRbacOptionsFactory,
  NestAdminOptions,
} from './options'
