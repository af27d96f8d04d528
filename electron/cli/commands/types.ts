import { writeFileSync } from 'node:fs';
import type { Command } from 'commander';
import type { ModelDetail } from '../../../common/models.js';
import { modelPath } from '../client.js';
import { withSession } from '../command.js';
import { typescriptTypes } from '../typescript-types.js';

export function typesCommand(program: Command): void {
  program
    .command('types')
    .description("write a model's TypeScript types, for use() of tuneport/client")
    .argument('<name>', 'the model')
    .option('-o, --output <file>', 'a .d.ts file to write, in place of printing')
    .action((name: string, { output }: { output?: string }, command: Command) =>
      withSession(command, async ({ client, print }) => {
        const types = typescriptTypes(name, (await client.json<ModelDetail>('GET', modelPath(name))).schema);
        if (output) writeFileSync(output, types);
        print({ types }, () => (output ? `Wrote ${output}.` : types.trimEnd()));
      }),
    );
}
