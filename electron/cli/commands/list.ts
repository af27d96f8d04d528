import type { Command } from 'commander';
import { formatBytes } from '../../../common/format.js';
import type { ModelSummary } from '../../../common/models.js';
import { withSession } from '../command.js';
import { table } from '../output.js';

function describe(models: ModelSummary[]): string {
  if (models.length === 0) return 'No models yet. Add one with "tuneport import PATH".';
  const rows = models.map(({ name, task, facts, size, linked, status }) => [
    name,
    task,
    facts.quantization ?? '',
    formatBytes(size) + (linked ? ' (linked)' : ''),
    status.state,
  ]);
  return table([['NAME', 'TASK', 'WEIGHTS', 'SIZE', 'STATE'], ...rows]);
}

export function listCommand(program: Command): void {
  program
    .command('list')
    .alias('ls')
    .description('list the models in the store')
    .action((_options: unknown, command: Command) =>
      withSession(command, async ({ client, print }) => {
        const models = await client.json<ModelSummary[]>('GET', '/api/models');
        print(models, () => describe(models));
      }),
    );
}
