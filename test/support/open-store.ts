// The main process's services in the test's own process, for tests of the store that need no port.
import { openApp } from '../../electron/app.js';
import { readConfig } from '../../electron/config.js';
import type { ImportOptions } from '../../electron/models/importer.js';
import { Home } from '../../electron/store/home.js';
import { runJob } from '../../worker/jobs.js';
import { UNWATCHED } from '../../worker/work-context.js';
import { temporaryFolder } from './server.js';

/** Its jobs are the real ones, run here to spare a process for each. Models still load in workers. */
export function openStore(flags: Record<string, string> = {}, folder = temporaryFolder()) {
  const app = openApp(new Home(folder), readConfig(flags), new AbortController().signal);
  app.supervisor.runJob = async (name, args, { signal = UNWATCHED.signal } = {}) =>
    structuredClone(await runJob(name, args, { ...UNWATCHED, signal }));
  return Object.assign(app, {
    add: (path: string, name?: string, options: ImportOptions = {}) =>
      app.library.import(path, { name, ...options }),
    names: () => app.library.list().map(({ name }) => name),
    async predict(model: string, input: Record<string, unknown>) {
      const run = await app.runs.predict(app.library.resolve(model), input, {}).finished;
      if (run.error) throw new Error(run.error.message);
      return run.output;
    },
  });
}

export type Store = ReturnType<typeof openStore>;
