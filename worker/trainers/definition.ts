import { DATA_KINDS } from '../../common/datasets.js';
import { messageOf, TuneportError } from '../../common/errors.js';
import type { TrainerDescription } from '../../common/models.js';
import { isRecord, type Schema } from '../../common/schema.js';
import { fieldsSchema } from '../../common/sdk/annotations.js';
import type { TrainerDefinition } from '../../common/sdk/trainer.js';
import { existingFiles } from '../inspect/side-files.js';
import { check, checkInputs } from '../predictors/definition.js';
import { importUserCode } from '../predictors/user-code.js';
import { loopFields } from '../training/loop-settings.js';

const ENTRIES = ['ts', 'mts', 'js', 'mjs'].map((extension) => `trainer.${extension}`);
const HOOKS = ['steps', 'setup', 'step', 'save', 'load'];

interface LoadedTrainer {
  definition: TrainerDefinition;
  input: Schema;
}

function inputSchema(definition: TrainerDefinition): Schema {
  const own = fieldsSchema(definition.input ?? {});
  const { seed, max_steps, patience } = loopFields({ epochs: 1, batch_size: 1, learning_rate: 1 });
  const added = { max_steps: max_steps!, ...(definition.validate && { patience }), seed: seed! };
  const taken = Object.keys(added).filter((name) => own.properties?.[name]);
  check(taken.length === 0, `Leave ${taken.join(' and ')} out of its input: every trainer has that.`);
  return { ...own, properties: { ...own.properties, ...added } };
}

function read(exported: unknown): LoadedTrainer {
  check(isRecord(exported), 'It needs "export default defineTrainer({ … })".');
  const missing = HOOKS.filter((hook) => typeof exported[hook] !== 'function');
  check(missing.length === 0, `It needs the functions ${HOOKS.join(', ')}, and lacks ${missing.join(', ')}.`);
  const definition = exported as unknown as TrainerDefinition;
  const { kind, input = {} } = definition;
  check(kind === undefined || DATA_KINDS.includes(kind), `Its kind must be one of ${DATA_KINDS.join(', ')}.`);
  const schema = inputSchema(definition);
  checkInputs(input);
  return { definition, input: schema };
}

export async function loadTrainer(folder: string, entry: string): Promise<LoadedTrainer> {
  const module = await importUserCode(folder, entry);
  try {
    return read(module.default);
  } catch (error) {
    throw new TuneportError('invalid_file', `${entry} is not a valid trainer. ${messageOf(error)}`);
  }
}

/** Undefined when the folder has no trainer. */
export async function describeTrainer(folder: string): Promise<TrainerDescription | undefined> {
  const [entry] = existingFiles(folder, ENTRIES);
  if (!entry) return undefined;
  const { definition, input } = await loadTrainer(folder, entry);
  return { title: definition.title, entry, input, kind: definition.kind };
}
