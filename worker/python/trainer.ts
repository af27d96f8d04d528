import { mkdir, rename } from 'node:fs/promises';
import { basename, join, sep } from 'node:path';
import { invalidField, TuneportError } from '../../common/errors.js';
import type { TrainerDescription } from '../../common/models.js';
import { isFileField, isRecord, objectSchema, type Schema } from '../../common/schema.js';
import { hasField } from '../../common/schema-walk.js';
import type { TrainerHost, TrainerJob } from '../trainers/host.js';
import { configOf, type DataInput, type DataInputs } from './config.js';
import { failRun } from './failures.js';
import { setUpPython, workingCopy } from './host.js';
import { schemaOf, type Signature } from './schemas.js';

const VALIDATION_NAME = /(^|_)(val|valid|validation|eval|test)(_|$)/;

/** A training has data and settings. So the trainer's file inputs take the data, and the rest are the settings. */
export function describeTrainer(
  reference: string,
  signature: Signature,
): { trainer: TrainerDescription; dataInputs: DataInputs } {
  const { properties = {}, required = [] } = schemaOf(signature).input;
  const fields = Object.entries(properties);
  const files = fields
    .filter(([, field]) => isFileField(field.items ?? field))
    .map(([name, field]): DataInput => ({
      name,
      isList: field.type === 'array',
      required: required.includes(name),
    }));
  const others = files.filter(({ name }) => !VALIDATION_NAME.test(name));
  const data = others.find((file) => file.required) ?? others[0] ?? files[0];
  const validation = files.find((file) => file !== data && VALIDATION_NAME.test(file.name));
  const cannotBeStored = (field: Schema): boolean => isFileField(field) || field['x-meaning'] === 'secret';
  const settings = Object.fromEntries(fields.filter(([, field]) => !hasField(field, cannotBeStored)));
  const isSetting = (name: string): boolean => Object.hasOwn(settings, name);
  const unmet = required.filter(
    (name) => !isSetting(name) && name !== data?.name && name !== validation?.name,
  );
  if (unmet.length > 0) {
    const message = `${reference} requires ${unmet.join(', ')}, and a training takes no secret and no file but its data.`;
    throw new TuneportError('unsupported', message);
  }
  const entry = reference.split(':')[0] ?? reference;
  const input = objectSchema(settings, required.filter(isSetting));
  return {
    trainer: { title: signature.summary || undefined, entry, input },
    dataInputs: { data, validation },
  };
}

function argumentsOf({ base, input, data }: TrainerJob): Record<string, unknown> {
  const { data: main, validation } = configOf(base).dataInputs ?? {};
  const validationPath = 'validationPath' in data ? data.validationPath : undefined;
  if (validationPath && !validation) throw invalidField('validation', 'this trainer has no input for it');
  if (!validationPath && validation?.required) throw invalidField('validation', 'this trainer requires it');
  const fill = (field: DataInput | undefined, path: string | undefined): object | undefined =>
    field && path ? { [field.name]: field.isList ? [path] : path } : undefined;
  return { ...input, ...fill(main, data.path), ...fill(validation, validationPath) };
}

/** Python has copied each file of the output into `folder`. */
function weightsIn(output: unknown, folder: string): string {
  const candidates = isRecord(output) && 'weights' in output ? [output.weights] : [output].flatMap(valuesOf);
  const files = candidates.filter((value): value is string => String(value).startsWith(folder + sep));
  if (files.length === 1 && files[0]) return files[0];
  const message = 'The trainer must return one file or folder, or an object that has one as its "weights".';
  throw new TuneportError('prediction_failed', message);
}

function valuesOf(value: unknown): unknown[] {
  return typeof value === 'object' && value !== null ? Object.values(value) : [value];
}

/** Cog's `train` is one call, so it counts as one step and keeps no checkpoint. */
export const cogTrainer: TrainerHost = {
  steps(job) {
    // Refuses unfit data while the training is still a plan.
    argumentsOf(job);
    return Promise.resolve(1);
  },
  async train(job, { weights }) {
    const { base, scratch, signal } = job;
    const folder = join(scratch, 'output');
    for (const path of [folder, weights]) await mkdir(path, { recursive: true });
    if (!configOf(base).dataInputs?.data)
      job.emit({ type: 'log', line: 'The trainer has no file input, so it is not given the data.' });
    job.emit({ type: 'progress', stage: 'Training', done: 0, total: 0 });
    const python = await setUpPython(base, 'trainer', workingCopy(base.folder, join(scratch, 'src')), job);
    try {
      let lastPiece: unknown;
      const emit: TrainerJob['emit'] = (event) =>
        event.type === 'output' ? (lastPiece = event.chunk) : job.emit(event);
      const request = { type: 'call', input: argumentsOf(job), folder } as const;
      const output = await python.request(request, { signal, emit }).catch(failRun(job));
      const file = weightsIn(output ?? lastPiece, folder);
      // Under its own name, since `setup` may go by the extension.
      await rename(file, join(weights, basename(file)));
      return { step: 1, stoppedEarly: false };
    } finally {
      python.stop();
    }
  },
};
