// Replicate's hosted API, as its clients speak it.
import { STATUS_CODES } from 'node:http';
import type { Dialect } from '../dialect.js';
import { STATUS_OF } from '../errors.js';
import { addClientConstraint } from './client-constraint.js';
import { fileRoutes } from './files.js';
import { modelRoutes } from './models.js';
import { predictionRoutes } from './predictions.js';
import { trainingRoutes } from './trainings.js';

export const replicate: Dialect = {
  name: 'Replicate',
  prefix: '/v1',
  formatError: ({ code, message }) => ({
    status: STATUS_OF[code],
    body: { title: STATUS_CODES[STATUS_OF[code]], detail: message, status: STATUS_OF[code] },
  }),
  routes: [addClientConstraint, modelRoutes, predictionRoutes, fileRoutes, trainingRoutes],
};
