import type { Task } from './task.js';

/** A user's TypeScript or JavaScript. worker/inspect/code-folder.ts finds it, so no weights are ever this task. */
export const custom: Task = {
  name: 'custom',
  recognise: () => undefined,
  setup: async (spec, context) => (await import('../predictors/host.js')).hostPredictor(spec, context),
};
