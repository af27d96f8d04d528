import type { Command } from 'commander';
import type { Evaluation, EvaluationRequest } from '../../../common/trainings.js';
import { withSession } from '../command.js';
import { addDataFlags, type DataFlags, locateData, toDataOptions } from '../data-flags.js';
import { withProgress } from '../output.js';
import { describeEvaluation } from '../training-text.js';

export function evalCommand(program: Command): void {
  const command = program
    .command('eval')
    .description('score a model on a data set')
    .argument('<name>', 'the model')
    .requiredOption('--data <path>', 'the file, folder, zip or dataset:NAME with the right answers')
    .option('--limit <rows>', 'score a fixed sample of this many rows', Number)
    .addHelpText('after', '\nExample:\n  tuneport eval router --data test.csv');
  addDataFlags(command).action((model: string, flags: DataFlags & { data: string; limit?: number }) =>
    withSession(command, async ({ client, print }) => {
      const request: EvaluationRequest = {
        model,
        data: locateData(flags.data),
        dataOptions: toDataOptions(flags),
        limit: flags.limit,
      };
      const evaluation = await withProgress((onProgress) =>
        client.task<Evaluation>('/api/evaluations', request, onProgress),
      );
      print(evaluation, () => describeEvaluation(evaluation));
    }),
  );
}
