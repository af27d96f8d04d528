import type { FastifyInstance } from 'fastify';
import type { App } from '../app.js';
import type { ErrorFormat } from './errors.js';

/** One family of routes: a thin translation to and from runs. */
export interface Dialect {
  prefix: string;
  formatError: ErrorFormat;
  routes: ((scope: FastifyInstance, app: App) => void)[];
}
