import type { Command } from 'commander';
import type { RunRequest } from '../../../common/api.js';
import { TuneportError } from '../../../common/errors.js';
import type { ModelDetail } from '../../../common/models.js';
import { isFinished, type Run, type RunEvent } from '../../../common/runs.js';
import type { Classification, Schema } from '../../../common/schema.js';
import { modelPath } from '../client.js';
import { type Session, withSession } from '../command.js';
import { inputOption, parseInputs } from '../inputs.js';
import { printable, table } from '../output.js';

const EXAMPLES = `
Examples:
  tuneport run smol -i prompt="Name three rivers." -i temperature=0
  tuneport run fashion-mnist -i image=@boot.png

"tuneport show NAME" lists a model's inputs.`;

function describe(output: unknown, schema: Schema): string {
  if (schema['x-meaning'] !== 'label-scores')
    return typeof output === 'string' ? output : JSON.stringify(output);
  return table(
    (output as Classification).labels.slice(0, 5).map(({ label, score }) => [label, score.toFixed(3)]),
  );
}

async function follow(
  { client, json }: Session,
  request: RunRequest,
): Promise<{ run: Run; streamed: boolean }> {
  let streamed = false;
  for await (const event of client.events<RunEvent>('POST', '/api/runs', request)) {
    if (event.type === 'output' && typeof event.chunk === 'string' && !json) {
      process.stdout.write(printable(event.chunk));
      streamed = true;
    }
    if (event.type === 'status' && isFinished(event.run.status)) return { run: event.run, streamed };
  }
  throw new TuneportError('shutting_down', 'The server stopped before the run finished.');
}

export function runCommand(program: Command): void {
  program
    .command('run')
    .description('run one prediction')
    .argument('<name>', 'the model')
    .addOption(inputOption('an input; @path reads it from a file, and @- from standard input'))
    .addHelpText('after', EXAMPLES)
    .action((name: string, options: { input?: string[] }, command: Command) =>
      withSession(command, async (session) => {
        const { schema } = await session.client.json<ModelDetail>('GET', modelPath(name));
        const { run, streamed } = await follow(session, {
          model: name,
          input: parseInputs(options.input, schema.input),
        });
        if (streamed) process.stdout.write('\n');
        session.print(run, () =>
          streamed || run.status !== 'succeeded' ? '' : describe(run.output, schema.output),
        );
        if (run.status !== 'succeeded')
          throw TuneportError.from(run.error ?? { code: 'canceled', message: 'The run was canceled.' });
      }),
    );
}
