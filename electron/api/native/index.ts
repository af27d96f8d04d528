import type { Dialect } from '../dialect.js';
import { nativeError } from '../errors.js';
import { batchRoutes } from './batches.js';
import { conversationRoutes } from './conversations.js';
import { dataRoutes } from './data.js';
import { datasetRoutes } from './datasets.js';
import { fileRoutes } from './files.js';
import { historyRoutes } from './history.js';
import { makeRoomForRemovals } from './make-room.js';
import { modelRoutes } from './models.js';
import { hubRoutes, pullRoutes } from './pulls.js';
import { quantizationRoutes } from './quantizations.js';
import { resultRoutes } from './results.js';
import { runRoutes } from './runs.js';
import { serverRoutes } from './server.js';
import { settingRoutes } from './settings.js';
import { storageRoutes } from './storage.js';
import { tagRoutes } from './tags.js';
import { trainingRoutes } from './trainings.js';
import { uploadRoutes } from './uploads.js';

export const native: Dialect = {
  name: 'Tuneport',
  prefix: '/api',
  formatError: nativeError,
  routes: [
    makeRoomForRemovals,
    serverRoutes,
    settingRoutes,
    modelRoutes,
    tagRoutes,
    storageRoutes,
    pullRoutes,
    hubRoutes,
    uploadRoutes,
    fileRoutes,
    batchRoutes,
    dataRoutes,
    runRoutes,
    historyRoutes,
    conversationRoutes,
    datasetRoutes,
    trainingRoutes,
    resultRoutes,
    quantizationRoutes,
  ],
};
