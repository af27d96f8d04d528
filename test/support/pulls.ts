import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { isUnderWay, type Pull, type PullRequest } from '../../common/pulls.js';
import { type startServer, until } from './server.js';

type Server = Awaited<ReturnType<typeof startServer>>;

/** The routes of a server's downloads, with the waiting that tests need. */
export function pullsOf(server: Server) {
  const when = (id: string, test: (pull: Pull) => boolean): Promise<Pull> =>
    until(async () => {
      const pull: Pull = await server.api('GET', `/api/pulls/${id}`);
      return test(pull) && pull;
    });
  const atRest = ({ id }: Pull) => when(id, (pull) => !isUnderWay(pull));
  const start = (reference: string, options: Partial<PullRequest> = {}): Promise<Pull> =>
    server.api('POST', '/api/pulls', { reference, ...options });
  const act = ({ id }: Pull, action: string): Promise<Pull> =>
    server.api('POST', `/api/pulls/${id}/${action}`);
  const reach = ({ id }: Pull, bytes: number) => when(id, ({ doneBytes }) => doneBytes >= bytes);
  return {
    start,
    atRest,
    reach,
    pull: async (...request: Parameters<typeof start>) => atRest(await start(...request)),
    pauseAt: async (pull: Pull, bytes: number) => act(await reach(pull, bytes), 'pause'),
    resume: async (pull: Pull) => atRest(await act(pull, 'resume')),
    async cancelAll() {
      for (const { id } of await server.api('GET', '/api/pulls'))
        await server.api('DELETE', `/api/pulls/${id}`);
    },
  };
}

export function downloadFolders(home: string) {
  const root = join(home, 'downloads');
  return existsSync(root) ? readdirSync(root).map((name) => join(root, name)) : [];
}
