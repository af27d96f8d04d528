import type { Command } from 'commander';
import { formatBytes } from '../../../common/format.js';
import type { DiskUse } from '../../../common/storage.js';
import { withSession } from '../command.js';
import { table } from '../output.js';

function describe({ home, models, parts, total, reclaimable, free }: DiskUse): string {
  const rows = models.map(({ name, versions, own, shared, linked }) => [
    name,
    String(versions),
    ...[own, shared, linked].map((bytes) => (bytes > 0 ? formatBytes(bytes) : '-')),
  ]);
  const hint = reclaimable > 0 ? ` "tuneport gc" would free ${formatBytes(reclaimable)}.` : '';
  return [
    ...(rows.length > 0 ? [table([['NAME', 'VERSIONS', 'OWN', 'SHARED', 'LINKED'], ...rows])] : []),
    table(parts.map(({ name, bytes }) => [name, formatBytes(bytes)])),
    `${home} takes ${formatBytes(total)}, and its disk has ${formatBytes(free)} free.${hint}`,
  ].join('\n\n');
}

export function duCommand(program: Command): void {
  program
    .command('du')
    .description('show the disk that each model takes: its own, shared with others, and linked')
    .action((_options: unknown, command: Command) =>
      withSession(command, async ({ client, print }) => {
        const use = await client.json<DiskUse>('GET', '/api/storage');
        print(use, () => describe(use));
      }),
    );
}
