import type { Command } from 'commander';
import type { RunRequest } from '../../../common/api.js';
import { TuneportError } from '../../../common/errors.js';
import type { ModelDetail } from '../../../common/models.js';
import { failureOf, isFinished, type Run, type RunEvent } from '../../../common/runs.js';
import { type Classification, isFileField, type Schema } from '../../../common/schema.js';
import { hasField } from '../../../common/schema-walk.js';
import { modelPath } from '../client.js';
import { type Session, withSession } from '../command.js';
import { inputOption, parseInputs } from '../inputs.js';
import { printable, table } from '../output.js';
import { saveFiles } from '../save-files.js';

interface Flags {
  input?: string[];
  output?: string;
}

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
  concatenates: boolean,
): Promise<{ run: Run; streamed: boolean }> {
  let streamed = false;
  for await (const event of client.events<RunEvent>('POST', '/api/runs', request)) {
    if (event.type === 'output' && concatenates && !json) {
      process.stdout.write(printable(String(event.chunk)));
      streamed = true;
    }
    if (event.type === 'log' && !json) console.error(printable(event.line));
    if (event.type === 'status' && isFinished(event.run.status)) return { run: event.run, streamed };
  }
  throw new TuneportError('shutting_down', 'The server stopped before the run finished.');
}

async function predict(session: Session, model: string, flags: Flags): Promise<void> {
  const { client, json } = session;
  const { schema } = await client.json<ModelDetail>('GET', modelPath(model));
  const concatenates = schema.output['x-stream'] === 'concatenate';
  const { run, streamed } = await follow(
    session,
    { model, input: parseInputs(flags.input, schema.input) },
    concatenates,
  );
  if (streamed) process.stdout.write('\n');
  const folder = flags.output ?? (json ? undefined : '.');
  if (folder && run.output !== undefined && hasField(schema.output, isFileField)) {
    const inJson = (path: string): string => JSON.stringify(path).slice(1, -1);
    run.output = JSON.parse(await saveFiles(client, JSON.stringify(run.output), folder, inJson));
  }
  session.print(run, () =>
    streamed || run.status !== 'succeeded' ? '' : describe(run.output, schema.output),
  );
  if (run.status !== 'succeeded') throw failureOf(run);
}

export function runCommand(program: Command): void {
  program
    .command('run')
    .description('run one prediction')
    .argument('<name>', 'the model')
    .addOption(inputOption('an input; @path reads it from a file, and @- from standard input'))
    .option('-o, --output <folder>', 'where to save output files (here; under --json, nowhere)')
    .addHelpText('after', EXAMPLES)
    .action((name: string, flags: Flags, command: Command) =>
      withSession(command, (session) => predict(session, name, flags)),
    );
}
