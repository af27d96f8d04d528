import type { Command } from 'commander';
import { TuneportError } from '../../../common/errors.js';
import { formatBytes } from '../../../common/format.js';
import type { ModelDetail } from '../../../common/models.js';
import type { FoundModel } from '../../../common/storage.js';
import { withSession } from '../command.js';
import { table, withProgress } from '../output.js';

const ROUTE = '/api/storage/found';

function describe(found: FoundModel[]): string {
  if (found.length === 0)
    return 'Ollama, LM Studio and the Hugging Face cache hold no GGUF or ONNX model here.';
  const rows = found.map(({ id, format, size, addedAs = '' }) => [
    id,
    format.toUpperCase(),
    formatBytes(size),
    addedAs,
  ]);
  return `${table([['ID', 'FORMAT', 'SIZE', 'ADDED AS'], ...rows])}\n\nUse one where it is with "tuneport found ID".`;
}

export function foundCommand(program: Command): void {
  program
    .command('found')
    .description('list the models of Ollama, LM Studio and the Hugging Face cache, or use one where it is')
    .argument('[id]', 'the one to add, as listed')
    .option('--name <name>', 'what to call it')
    .addHelpText('after', '\nExamples:\n  tuneport found\n  tuneport found ollama:llama3.2:1b --name chat')
    .action((id: string | undefined, { name }: { name?: string }, command: Command) =>
      withSession(command, async ({ client, print }) => {
        if (id === undefined) {
          if (name !== undefined)
            throw new TuneportError('invalid_input', '--name needs the id of a model to add.');
          const found = await client.json<FoundModel[]>('GET', ROUTE);
          return print(found, () => describe(found));
        }
        const model = await withProgress((onProgress) =>
          client.task<ModelDetail>(ROUTE, { id, name }, onProgress),
        );
        print(model, () => `Added ${model.name} (${model.task}, ${formatBytes(model.size)}).`);
      }),
    );
}
