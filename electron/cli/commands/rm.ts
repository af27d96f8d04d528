import type { Command } from 'commander';
import { modelPath } from '../client.js';
import { withSession } from '../command.js';

export function rmCommand(program: Command): void {
  program
    .command('rm')
    .description('remove a model; the originals of linked files stay')
    .argument('<name>', 'the model, or name:version for one version of it')
    .action((name: string, _options: unknown, command: Command) =>
      withSession(command, async ({ client, print }) => {
        print(await client.json('DELETE', modelPath(name)), () => `Removed ${name}.`);
      }),
    );
}
