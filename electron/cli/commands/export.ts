import { resolve } from 'node:path';
import type { Command } from 'commander';
import { formatBytes } from '../../../common/format.js';
import type { ExportRequest, ExportResult } from '../../../common/trainings.js';
import { withSession } from '../command.js';

function describe({ path, files, bytes, base }: ExportResult): string {
  const what = files.length > 0 ? `the folder ${path} (${files.join(', ')}; ` : `${path} (`;
  const adapter = base
    ? ` It is a LoRA adapter: import it with --base ${base}, or give it to llama.cpp's --lora.`
    : '';
  return `Wrote ${what}${formatBytes(bytes)}).${adapter}`;
}

export function exportCommand(program: Command): void {
  program
    .command('export')
    .description('copy a model out of the store, in a form that import takes back')
    .argument('<name>', 'the model')
    .argument('<path>', 'a .gguf or .onnx file for a model of one file; otherwise a folder')
    .addHelpText(
      'after',
      '\nExamples:\n  tuneport export support-bot adapter.gguf\n  tuneport export router ./router',
    )
    .action((model: string, path: string, _options: unknown, command: Command) =>
      withSession(command, async ({ client, print }) => {
        const request: ExportRequest = { model, path: resolve(path) };
        const result = await client.json<ExportResult>('POST', '/api/exports', request);
        print(result, () => describe(result));
      }),
    );
}
