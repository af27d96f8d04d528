import { basename, parse } from 'node:path';
import { type Command, Option } from 'commander';
import { TuneportError } from '../../../common/errors.js';
import { datasetNamedBy } from '../../../common/saved-datasets.js';
import type { Training, TrainingPlan, TrainingRequest } from '../../../common/trainings.js';
import { type Session, withSession } from '../command.js';
import { addDataFlags, type DataFlags, locateData, toDataOptions } from '../data-flags.js';
import { followTraining, shortId, trainingPath } from '../follow-training.js';
import { inputOption, parseInputs } from '../inputs.js';
import { printable, withProgress } from '../output.js';
import { describeCost, describePlan } from '../training-text.js';

const EXAMPLES = `
Ctrl-C pauses the job. --dry-run lists a recipe's inputs with their defaults.

Examples:
  tuneport train smol --data chats.jsonl --name support-bot
  tuneport train minilm --data tickets.csv --name router -i mode=head
  tuneport train scratch --data photos/ --name sorter -i epochs=20
  tuneport train --resume 3fa85f64`;

interface Flags extends DataFlags {
  data?: string;
  validation?: string;
  name?: string;
  recipe?: string;
  input?: string[];
  dryRun?: boolean;
  resume?: string;
}

async function showPlan({ client, print }: Session, request: TrainingRequest): Promise<void> {
  const plan = await withProgress((onProgress) =>
    client.task<TrainingPlan>('/api/trainings/plan', request, onProgress),
  );
  print(plan, () => describePlan(plan));
  if (plan.refusal) throw TuneportError.from(plan.refusal);
}

async function start(session: Session, request: TrainingRequest): Promise<void> {
  const training = await withProgress((onProgress) =>
    session.client.task<Training>('/api/trainings', request, onProgress),
  );
  const heading =
    `Run ${shortId(training)}: ${training.name} from ${training.model} by ${training.recipe}. ` +
    `${describeCost(training.estimate)}.`;
  console.error(printable([heading, ...training.logs].join('\n')));
  await followTraining(session, training);
}

/** The first command may be repeated with --resume, but not changed. */
async function resume(session: Session, id: string, base: string | undefined, flags: Flags): Promise<void> {
  const { model, name, recipe, data, input } = await session.client.json<Training>('GET', trainingPath(id));
  const began: Record<string, unknown> = { ...input, base: model, name, recipe, data: data.name };
  const given = {
    ...parseInputs(flags.input),
    base,
    name: flags.name,
    recipe: flags.recipe,
    data:
      flags.data && (datasetNamedBy(flags.data) === parse(data.name).name ? data.name : basename(flags.data)),
  };
  const [changed] =
    Object.entries(given).find(([key, value]) => value !== undefined && value !== began[key]) ?? [];
  if (changed) {
    throw new TuneportError(
      'invalid_input',
      `A resumed training keeps its ${changed}. Leave that out, or start a new training.`,
    );
  }
  await followTraining(session, await session.client.json<Training>('POST', trainingPath(id, 'resume')));
}

function act(base: string | undefined, flags: Flags, command: Command): Promise<void> {
  const { data, validation, name, recipe, resume: id } = flags;
  if (id !== undefined) return withSession(command, (session) => resume(session, id, base, flags));
  if (data === undefined) command.error("error: required option '--data <path>' not specified");
  const request: TrainingRequest = {
    base,
    name,
    recipe,
    data: locateData(data),
    dataOptions: toDataOptions(flags),
    validation: validation && locateData(validation),
    input: parseInputs(flags.input),
  };
  return withSession(command, (session) => (flags.dryRun ? showPlan : start)(session, request));
}

export function trainCommand(program: Command): void {
  const command = program
    .command('train')
    .description('fine-tune a model on a data set')
    .argument('[base]', 'the model to start from, or "scratch"; default: the one that suits the data best')
    .option('--data <path>', 'the file, folder, zip or dataset:NAME to learn from')
    .option('--name <name>', 'what to call the result')
    .addOption(inputOption('a setting, such as epochs, max_steps, batch_size, learning_rate, seed or mode'))
    .option('--validation <path>', 'validate and report on this data, so that all of --data trains')
    .option('--recipe <name>', 'how to train; default: the one that suits the data and the base')
    .option('--dry-run', 'show the plan and the estimate, and stop')
    .addOption(
      new Option('--resume <run>', 'go on with a paused or interrupted training').conflicts('dryRun'),
    )
    .addHelpText('after', EXAMPLES);
  addDataFlags(command).action(act);
}
