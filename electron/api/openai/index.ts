import type { Dialect } from '../dialect.js';
import { audioRoutes } from './audio.js';
import { chatRoutes } from './chat.js';
import { completionRoutes } from './completions.js';
import { embeddingRoutes } from './embeddings.js';
import { openAiError } from './errors.js';
import { fileRoutes } from './files.js';
import { fineTuningRoutes } from './fine-tuning.js';
import { modelRoutes } from './models.js';
import { rerankRoutes } from './rerank.js';
import { responseRoutes } from './responses/routes.js';

export const openAi: Dialect = {
  name: 'OpenAI',
  prefix: '/v1',
  formatError: openAiError,
  routes: [
    modelRoutes,
    chatRoutes,
    completionRoutes,
    embeddingRoutes,
    responseRoutes,
    audioRoutes,
    rerankRoutes,
    fileRoutes,
    fineTuningRoutes,
  ],
};
