import type { Command } from 'commander';
import { formatBytes, formatCount } from '../../../common/format.js';
import type { ModelDetail } from '../../../common/models.js';
import type { Schema } from '../../../common/schema.js';
import { modelPath } from '../client.js';
import { withSession } from '../command.js';
import { table } from '../output.js';

function describeInputs({ properties = {}, required = [] }: Schema): string {
  const rows = Object.entries(properties).map(([name, field]) => [
    `  ${name}`,
    field.type ?? field['x-meaning'] ?? '',
    required.includes(name) ? 'required' : (JSON.stringify(field.default) ?? ''),
    field.description ?? '',
  ]);
  return table(rows);
}

function describe({ name, task, engine, facts, status, lineage, endpoints, ...model }: ModelDetail): string {
  const fields = {
    Name: name,
    About: facts.summary,
    Task: `${task} (${engine === 'llama' ? 'llama.cpp' : 'ONNX Runtime'})`,
    Python: model.python?.executable,
    Warnings: model.warnings?.join(' '),
    Architecture: facts.architecture,
    Parameters: facts.parameters && formatCount(facts.parameters),
    Weights: facts.quantization,
    Context: facts.contextLength && `${facts.contextLength} tokens`,
    Licence: facts.license,
    Endpoints: endpoints.join(', '),
    'Quantised from':
      facts.quantizedFrom && `${facts.quantizedFrom.name}:${facts.quantizedFrom.version.slice(0, 12)}`,
    'Tuned from': lineage && `${lineage.base?.name ?? 'scratch'} on ${lineage.data.name}`,
    State: [status.state, status.device && `on ${status.device}`, status.reason ?? status.fallbackReason]
      .filter(Boolean)
      .join(', '),
  };
  return [
    table(Object.entries(fields).flatMap(([label, value]) => (value ? [[label, value]] : []))),
    `Inputs\n${describeInputs(model.schema.input)}`,
    `Files${model.linked ? ' (linked)' : ''}\n${table(model.files.map(({ path, size }) => [`  ${path}`, formatBytes(size)]))}`,
    `Versions\n${table(model.versions.map(({ id, createdAt, tags }) => [`  ${id.slice(0, 12)}`, createdAt, tags.join(', ')]))}`,
  ].join('\n\n');
}

export function showCommand(program: Command): void {
  program
    .command('show')
    .description("show a model's facts, inputs, files and versions")
    .argument('<name>', 'the model, as name or name:version')
    .action((name: string, _options: unknown, command: Command) =>
      withSession(command, async ({ client, print }) => {
        const model = await client.json<ModelDetail>('GET', modelPath(name));
        print(model, () => describe(model));
      }),
    );
}
