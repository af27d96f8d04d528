import { resolve } from 'node:path';
import type { Command } from 'commander';
import { formatBytes } from '../../../common/format.js';
import type { BundleResult } from '../../../common/storage.js';
import type { ExportRequest, ExportResult } from '../../../common/trainings.js';
import { withSession } from '../command.js';
import { withProgress } from '../output.js';

function describe({ path, files, bytes, base }: ExportResult): string {
  const what = files.length > 0 ? `the folder ${path} (${files.join(', ')}; ` : `${path} (`;
  const adapter = base
    ? ` It is a LoRA adapter: import it with --base ${base}, or give it to llama.cpp's --lora.`
    : '';
  return `Wrote ${what}${formatBytes(bytes)}).${adapter}`;
}

function describeBundle({ path, bytes, base }: BundleResult): string {
  return `Wrote ${path} (${formatBytes(bytes)})${base ? `, with its base ${base}` : ''}.`;
}

export function exportCommand(program: Command): void {
  program
    .command('export')
    .description('copy a model out of the store, in a form that import takes back')
    .argument('<name>', 'the model')
    .argument('<path>', 'a .gguf or .onnx file for a model of one file; otherwise a folder')
    .option('--bundle', 'write one file that also holds its base, lineage, settings and digests')
    .addHelpText(
      'after',
      '\nExamples:\n  tuneport export support-bot adapter.gguf\n  tuneport export router ./router\n  tuneport export support-bot support-bot.tuneport --bundle',
    )
    .action((model: string, path: string, { bundle }: { bundle?: boolean }, command: Command) =>
      withSession(command, async ({ client, print }) => {
        const request: ExportRequest = { model, path: resolve(path) };
        if (bundle) {
          const result = await withProgress((onProgress) =>
            client.task<BundleResult>('/api/bundles', request, onProgress),
          );
          return print(result, () => describeBundle(result));
        }
        const result = await client.json<ExportResult>('POST', '/api/exports', request);
        print(result, () => describe(result));
      }),
    );
}
