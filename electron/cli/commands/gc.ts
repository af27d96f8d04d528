import type { Command } from 'commander';
import { formatBytes } from '../../../common/format.js';
import type { Collected, CollectRequest } from '../../../common/storage.js';
import { withSession } from '../command.js';

function describe({ versions, orphans, bytes }: Collected, dryRun?: boolean): string {
  const removed = [...versions.map((version) => version.replace(/(:.{12}).*/, '$1')), ...orphans];
  if (removed.length === 0) return 'There is nothing to remove.';
  return [...removed, `${dryRun ? 'Removing these would free' : 'Freed'} ${formatBytes(bytes)}.`].join('\n');
}

export function gcCommand(program: Command): void {
  program
    .command('gc')
    .description('remove the files that no model needs; safe beside any other work')
    .option('--untagged', 'also remove the versions that have no tag, which ends rolling back to them')
    .option('--dry-run', 'only list what would be removed')
    .action((request: CollectRequest, command: Command) =>
      withSession(command, async ({ client, print }) => {
        const collected = await client.json<Collected>('POST', '/api/storage/gc', request);
        print(collected, () => describe(collected, request.dryRun));
      }),
    );
}
