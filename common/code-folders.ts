import type { EngineName } from './models.js';

/** A code folder's parameters and test cases. */
export const CONFIG_FILE = 'tuneport.json';

/** The file or folder that a custom trainer adds to a predictor's own. */
export const TUNED_WEIGHTS = 'tuned-weights';

const IGNORED_NAMES =
  /^(\.git|\.hg|\.svn|\.cog|\.env(\..*)?|\.DS_Store|\.idea|\.vscode|\.\w+_cache|__pycache__|\.?venv|node_modules)$/;
const EDITOR_LEFTOVERS = /^\.#|~$|\.sw[a-p]$/;

/** Whether a file or folder of this name is no part of a model's code, and so is neither stored nor watched. */
export function isIgnoredName(name: string): boolean {
  return IGNORED_NAMES.test(name) || EDITOR_LEFTOVERS.test(name);
}

/** Whether models of this engine are folders of the user's own code. */
export function runsCode(engine: EngineName): boolean {
  return engine === 'node' || engine === 'python';
}
