import type { Dialect } from '../dialect.js';
import { chatRoutes } from './chat.js';
import { completionRoutes } from './completions.js';
import { embeddingRoutes } from './embeddings.js';
import { openAiError } from './errors.js';
import { modelRoutes } from './models.js';

export const openAi: Dialect = {
  prefix: '/v1',
  formatError: openAiError,
  routes: [modelRoutes, chatRoutes, completionRoutes, embeddingRoutes],
};
