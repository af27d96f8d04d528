// Cog's own server, for one model at a time.
import type { FastifyInstance } from 'fastify';
import { TuneportError } from '../../../common/errors.js';
import type { Dialect } from '../dialect.js';
import { type ErrorFormat, STATUS_OF } from '../errors.js';
import { descriptionRoutes } from './health.js';
import { predictionRoutes } from './predictions.js';

const BODY_FIELDS = ['id', 'context', 'webhook', 'webhook_events_filter'];

const formatError: ErrorFormat = ({ code, message, fields = [{ field: '', message }] }) => {
  if (code !== 'invalid_input')
    return {
      status: code === 'queue_full' ? 409 : STATUS_OF[code],
      body: { error: message, status: 'failed' },
    };
  const detail = fields.map(({ field, message: msg }) => {
    const path = field.split('.').filter(Boolean);
    const isInput = path[0] !== undefined && !BODY_FIELDS.includes(path[0]);
    return {
      loc: ['body', ...(isInput ? ['input'] : []), ...path],
      msg,
      type: msg === 'is required' ? 'value_error.missing' : 'value_error',
    };
  });
  return { status: 422, body: { detail } };
};

function refusedRoutes(scope: FastifyInstance): void {
  const refuse = (message: string) => (): never => {
    throw new TuneportError('unsupported', message);
  };
  scope.post('/shutdown', refuse('/shutdown is not supported: other models share this server.'));
  scope.post(
    '/trainings',
    refuse('/trainings is not supported here. Use /v1/trainings, or "tuneport train".'),
  );
}

export const cog: Dialect = {
  name: 'Cog',
  prefix: '/m/:model',
  formatError,
  routes: [descriptionRoutes, predictionRoutes, refusedRoutes],
};
