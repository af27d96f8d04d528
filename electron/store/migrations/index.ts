import models from './001-models.js';
import runs from './002-runs.js';
import trainings from './003-trainings.js';
import responses from './004-responses.js';
import backgroundRuns from './005-background-runs.js';
import settings from './006-settings.js';
import library from './007-library.js';
import playground from './008-playground.js';

/** A database's `user_version` is how many of these it has had. Once released, one is never edited. */
export const MIGRATIONS: string[] = [
  models,
  runs,
  trainings,
  responses,
  backgroundRuns,
  settings,
  library,
  playground,
];
