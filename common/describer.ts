import { runsCode } from './code-folders.js';
import type { ModelDescription } from './models.js';

/**
 * Raise this in a release that changes what a built-in task says of a model: its inputs, options, facts or
 * configuration. Stored versions are then described again as they are used.
 */
export const DESCRIBER_REVISION = 1;

/** A folder of code describes itself, and only when the user lets it run. */
export function isOutdated({ engine, revision = 0 }: ModelDescription): boolean {
  return !runsCode(engine) && revision < DESCRIBER_REVISION;
}
