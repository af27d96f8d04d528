import { writeFileSync } from 'node:fs';
import { parse, resolve } from 'node:path';
import type { Command } from 'commander';
import type { BatchRequest, BatchResult } from '../../../common/batches.js';
import { formatDuration } from '../../../common/format.js';
import type { ModelDetail } from '../../../common/models.js';
import { hasField } from '../../../common/schema-walk.js';
import { isFileField } from '../../../common/schema.js';
import { modelPath } from '../client.js';
import { type Session, withSession } from '../command.js';
import { addDataFlags, type DataFlags, toDataOptions } from '../data-flags.js';
import { inputOption, parseInputs } from '../inputs.js';
import { table, withProgress } from '../output.js';
import { freePath, saveFiles } from '../save-files.js';

type Flags = DataFlags & { input?: string[]; label?: string; concurrency?: number; output?: string };

function describe({
  rows,
  failed,
  seconds,
  latencyMs,
  accuracy,
  label,
  results,
  warnings,
}: BatchResult): string {
  const latencies = Object.entries(latencyMs ?? {}).map(([name, value]) => `${name} ${value.toFixed(1)} ms`);
  return table([
    ['Rows', `${rows} in ${formatDuration(seconds)}, ${failed} failed`],
    ...(latencyMs ? [['Latency', latencies.join(', ')]] : []),
    ...(accuracy === undefined ? [] : [['Accuracy', `${(accuracy * 100).toFixed(1)}% against ${label}`]]),
    ['Results', results],
    ...warnings.map((warning) => ['Warning', warning]),
  ]);
}

async function runBatch(
  { client, print }: Session,
  model: string,
  path: string,
  flags: Flags,
): Promise<void> {
  const { schema } = await client.json<ModelDetail>('GET', modelPath(model));
  const { columns, ...options } = toDataOptions(flags);
  const { label, concurrency } = flags;
  const request: BatchRequest = {
    model,
    path: resolve(path),
    options,
    columns,
    label,
    concurrency,
    input: parseInputs(flags.input, schema.input),
  };
  const result = await withProgress((onProgress) =>
    client.task<BatchResult>('/api/batches', request, onProgress),
  );
  const output = flags.output ?? freePath('.', `${parse(resolve(path)).name}-results.csv`);
  const csv = Buffer.from(await (await client.open('GET', result.results, undefined, '*/*')).arrayBuffer());
  const hasFiles = hasField(schema.output, isFileField);
  writeFileSync(output, hasFiles ? await saveFiles(client, csv.toString(), `${output}.files`) : csv);
  const saved = { ...result, results: output };
  print(saved, () => describe(saved));
  if (result.failed === result.rows)
    throw new Error(`Every row failed. The first: ${result.preview[1]?.at(-2)}`);
}

export function batchCommand(program: Command): void {
  addDataFlags(program.command('batch'), ['kind'])
    .description('run a model over each row of a table, or each file of a folder')
    .argument('<name>', 'the model')
    .argument('<path>', 'a CSV or other table, whose columns go to the inputs of the same name; or a folder')
    .addOption(inputOption('an input that is the same for every row'))
    .option('--label <column>', 'the column of right answers; "" for none')
    .option('--concurrency <count>', 'how many rows run at once (8)', Number)
    .option('-o, --output <file>', 'where to write the results, as CSV')
    .addHelpText(
      'after',
      '\nExample:\n  tuneport batch intents questions.csv --column text=Question --label Intent',
    )
    .action((model: string, path: string, flags: Flags, command: Command) =>
      withSession(command, (session) => runBatch(session, model, path, flags)),
    );
}
