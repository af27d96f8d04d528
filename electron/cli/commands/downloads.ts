import type { Command } from 'commander';
import { describeBytes, type Pull } from '../../../common/pulls.js';
import { type Session, withSession } from '../command.js';
import { followPull, howToGoOn, networkVariables, pullPath } from '../follow-pull.js';
import { oneLine } from '../one-line.js';
import { table } from '../output.js';

function listing(pulls: Pull[]): string {
  if (pulls.length === 0) return 'No downloads. Start one with "tuneport pull".';
  const rows = pulls.map((pull) => {
    const { id, name, state, origin, error } = pull;
    return [id, name, state, describeBytes(pull), oneLine(error?.message ?? origin.reference)];
  });
  return table([['ID', 'NAME', 'STATE', 'FETCHED', ''], ...rows]);
}

const ACTIONS: Record<string, { help: string; act: (session: Session, id: string) => Promise<void> }> = {
  resume: {
    help: 'go on from where it stopped',
    async act(session, id) {
      const request = { environment: networkVariables() };
      await followPull(session, await session.client.json<Pull>('POST', pullPath(id, 'resume'), request));
    },
  },
  pause: {
    help: 'stop, and keep what was fetched',
    async act({ client, print }, id) {
      const pull = await client.json<Pull>('POST', pullPath(id, 'pause'));
      print(pull, () => (pull.state === 'paused' ? `Paused. ${howToGoOn(pull)}` : listing([pull])));
    },
  },
  cancel: {
    help: 'stop, and delete what was fetched',
    async act({ client, print }, id) {
      const pull = await client.json<Pull>('DELETE', pullPath(id));
      print(pull, () =>
        pull.state === 'canceled' ? 'Canceled.' : `It had finished, and ${pull.name} stays.`,
      );
    },
  },
};

export function downloadsCommand(program: Command): void {
  const downloads = program.command('downloads').description('list, resume, pause and cancel downloads');
  downloads
    .command('list', { isDefault: true })
    .description('list the downloads, newest first')
    .action(() =>
      withSession(downloads, async ({ client, print }) => {
        const pulls = await client.json<Pull[]>('GET', '/api/pulls');
        print(pulls, () => listing(pulls));
      }),
    );
  for (const [name, { help, act }] of Object.entries(ACTIONS)) {
    downloads
      .command(`${name} <id-or-name>`)
      .description(help)
      .action((id: string) => withSession(downloads, (session) => act(session, id)));
  }
}
