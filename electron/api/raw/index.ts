// The dialects whose body is the input, with no envelope.
import { readBodiesAsBytes } from '../body.js';
import type { Dialect } from '../dialect.js';
import { STATUS_OF } from '../errors.js';
import { invocationRoutes } from './invocations.js';
import { mosecRoutes } from './mosec.js';

export const mosec: Dialect = {
  name: 'MOSEC',
  prefix: '/m/:model',
  formatError: ({ code, message }) => ({ status: code === 'timeout' ? 408 : STATUS_OF[code], body: message }),
  routes: [readBodiesAsBytes, mosecRoutes],
};

export const multiModelServer: Dialect = {
  name: 'Multi Model Server',
  prefix: '/m/:model',
  formatError({ code, message }) {
    const status = code === 'queue_full' ? 503 : STATUS_OF[code];
    return { status, body: { code: status, type: code, message } };
  },
  routes: [readBodiesAsBytes, invocationRoutes],
};
