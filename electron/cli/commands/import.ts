import { resolve } from 'node:path';
import type { Command } from 'commander';
import type { ImportRequest } from '../../../common/api.js';
import { formatBytes } from '../../../common/format.js';
import type { ModelDetail } from '../../../common/models.js';
import { withSession } from '../command.js';
import { printable, withProgress } from '../output.js';
import { pythonOption, venvOption } from '../python-flags.js';

export function importCommand(program: Command): void {
  program
    .command('import')
    .description('add a GGUF file, an ONNX file, a Hugging Face style folder, a bundle or a folder of code')
    .argument('<path>', 'the file or folder; any part of a split GGUF brings the whole set')
    .option('--name <name>', 'what to call it; under a name that exists, it becomes the newest version')
    .option('--link', 'use the files where they are, rather than copy them')
    .option('--trust', 'let a folder of code run, with all your permissions')
    .addOption(pythonOption())
    .addOption(venvOption())
    .option(
      '--task <task>',
      'run it as this task, such as object-detection or tensors, whatever it looks like',
    )
    .option('--base <model>', 'the model that a LoRA adapter applies to')
    .addHelpText('after', '\nExample:\n  tuneport import ./SmolLM2-135M-Instruct.Q4_1.gguf --name smol')
    .action((path: string, options: Omit<ImportRequest, 'path'>, command: Command) =>
      withSession(command, async ({ client, print }) => {
        const request: ImportRequest = { ...options, path: resolve(path) };
        const model = await withProgress((onProgress) =>
          client.task<ModelDetail>('/api/models', request, onProgress),
        );
        for (const warning of model.warnings ?? []) console.error(`Warning: ${printable(warning)}`);
        const version = model.versions.length > 1 ? `, version ${model.version.slice(0, 12)}` : '';
        print(
          model,
          () =>
            `${model.linked ? 'Linked' : 'Imported'} ${model.name} (${model.task}, ${formatBytes(model.size)}${version}).`,
        );
      }),
    );
}
