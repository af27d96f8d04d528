import type { FastifyInstance } from 'fastify';
import type { App } from '../app.js';
import type { ErrorFormat } from './errors.js';

/** The routes under /m/:model. */
export interface ForModel {
  Params: { model: string };
}

/** One family of routes: a thin translation to and from runs. */
export interface Dialect {
  name: string;
  /** Of the dialects that share one, the first answers for the routes that none has. */
  prefix: string;
  formatError: ErrorFormat;
  routes: ((scope: FastifyInstance, app: App) => void)[];
}
