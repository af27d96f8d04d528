import type { Command } from 'commander';
import { formatBytes } from '../../../common/format.js';
import type { Agreement, OperatorChange, QuantizeRequest, QuantizeResult } from '../../../common/quantize.js';
import { withSession } from '../command.js';
import { addDataFlags, type DataFlags, locateData, toDataOptions } from '../data-flags.js';
import { printable, table, withProgress } from '../output.js';

function describeAgreement({ rows, source, cosine, sameAnswer }: Agreement): string {
  const figures = [
    cosine && `mean cosine ${cosine.mean.toFixed(4)}, lowest ${cosine.lowest.toFixed(4)}`,
    sameAnswer !== undefined && `the same answer for ${(100 * sameAnswer).toFixed(1)}%`,
  ];
  return `${figures.filter(Boolean).join('; ') || 'nothing to compare'}, on ${rows} ${source}`;
}

function describe({ model, changed, kept, fileBytes, weightBytes, agreement }: QuantizeResult): string {
  const operators = (title: string, changes: OperatorChange[]): string[][] =>
    changes.map(({ operator, count, note }, index) => [
      index === 0 ? title : '',
      `${count} ${operator}: ${note}`,
    ]);
  const sizes = ({ before, after }: typeof fileBytes): string =>
    `${formatBytes(before)} to ${formatBytes(after)}`;
  const rows = [
    ...operators('Changed', changed),
    ...operators('Kept', kept),
    ['File', sizes(fileBytes)],
    ['Loaded weights', sizes(weightBytes)],
    ...(agreement ? [['Agreement', describeAgreement(agreement)]] : []),
  ];
  return `Wrote ${model.name}, the int8 version of ${model.facts.quantizedFrom?.name}.\n\n${table(rows)}`;
}

export function quantizeCommand(program: Command): void {
  const command = program
    .command('quantize')
    .description('write an int8 version of an ONNX model, and compare its answers with the original')
    .argument('<name>', 'the model')
    .option('--name <name>', 'what to call the result (NAME-int8)')
    .option('--data <path>', 'a table or folder of inputs to compare on, in place of the built-in ones')
    .addHelpText('after', '\nExample:\n  tuneport quantize minilm --data questions.csv');
  addDataFlags(command, ['kind']).action(
    (model: string, flags: DataFlags & { name?: string; data?: string }) =>
      withSession(command, async ({ client, print }) => {
        const data = flags.data === undefined ? undefined : locateData(flags.data);
        const request: QuantizeRequest = { model, name: flags.name, data, dataOptions: toDataOptions(flags) };
        const result = await withProgress((onProgress) =>
          client.task<QuantizeResult>('/api/quantizations', request, onProgress),
        );
        for (const warning of result.warnings) console.error(`Warning: ${printable(warning)}`);
        print(result, () => describe(result));
      }),
  );
}
