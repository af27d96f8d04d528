import { readBodiesAsBytes } from '../body.js';
import type { Dialect } from '../dialect.js';
import { type ErrorFormat, STATUS_OF } from '../errors.js';
import { v1Routes } from './v1.js';
import { v2Routes } from './v2.js';

const formatError: ErrorFormat = ({ code, message }) => ({
  status: STATUS_OF[code] === 422 ? 400 : STATUS_OF[code],
  body: { error: message },
});

export const kserveV1: Dialect = { name: 'KServe V1', prefix: '/v1', formatError, routes: [v1Routes] };
export const openInference: Dialect = {
  name: 'Open Inference',
  prefix: '/v2',
  formatError,
  routes: [readBodiesAsBytes, v2Routes],
};
