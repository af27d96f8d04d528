import type { Task } from './task.js';

/** A Cog model. worker/inspect/code-folder.ts finds it, so no weights are ever this task. */
export const cog: Task = {
  name: 'cog',
  recognise: () => undefined,
  setup: async (spec, context) => (await import('../python/host.js')).hostCog(spec, context),
};
