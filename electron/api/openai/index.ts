import type { Dialect } from '../dialect.js';
import { chatRoutes } from './chat.js';
import { completionRoutes } from './completions.js';
import { embeddingRoutes } from './embeddings.js';
import { openAiError } from './errors.js';
import { fileRoutes } from './files.js';
import { fineTuningRoutes } from './fine-tuning.js';
import { modelRoutes } from './models.js';

export const openAi: Dialect = {
  prefix: '/v1',
  formatError: openAiError,
  routes: [modelRoutes, chatRoutes, completionRoutes, embeddingRoutes, fileRoutes, fineTuningRoutes],
};
