import {
  constants,
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  renameSync,
  statSync,
  symlinkSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { TUNED_WEIGHTS } from '../../common/code-folders.js';
import { TuneportError } from '../../common/errors.js';
import type { ModelSpec } from '../../common/models.js';
import { codeFiles } from '../inspect/code-files.js';
import type { Predictor } from '../tasks/task.js';
import { UNWATCHED, type WorkContext } from '../work-context.js';
import { configOf, type Role } from './config.js';
import { failAs, failRun } from './failures.js';
import { PythonProcess } from './python-process.js';

const MAX_COPIED_BYTES = 16e6;

/**
 * Cog models write to their own folder as they please, and a stored file may be shared by many versions.
 * So they work in a copy, in which only large files are links.
 */
export function workingCopy(source: string, copy: string): string {
  for (const file of codeFiles(source)) {
    const [from, to] = [join(source, file), join(copy, file)];
    if (existsSync(to)) continue;
    mkdirSync(dirname(to), { recursive: true });
    const partial = `${to}.${process.pid}`;
    if (statSync(from).size > MAX_COPIED_BYTES) symlinkSync(from, partial);
    else copyFileSync(from, partial, constants.COPYFILE_FICLONE);
    renameSync(partial, to);
  }
  return copy;
}

/** A tuned version keeps what its trainer returned as the one entry of a folder. */
function tunedWeights(folder: string): { COG_WEIGHTS: string } | undefined {
  const path = join(folder, TUNED_WEIGHTS);
  const [name] = statSync(path, { throwIfNoEntry: false })?.isDirectory() ? readdirSync(path) : [];
  return name === undefined ? undefined : { COG_WEIGHTS: join(path, name) };
}

/** Starts the model's Python in `folder`, and runs the `setup` of its predictor or its trainer. */
export async function setUpPython(
  spec: ModelSpec,
  role: Role,
  folder: string,
  context: WorkContext,
): Promise<PythonProcess> {
  const { name, description } = spec;
  const { references, environment } = configOf(spec);
  const reference = references[role];
  if (!reference || !description.python)
    throw new TuneportError('unsupported', `The cog.yaml of ${name} names no ${role}.`);
  const python = new PythonProcess(description.python.executable, folder, {
    ...environment,
    ...tunedWeights(folder),
  });
  try {
    await python.request({ type: 'setup', reference, role }, context);
    return python;
  } catch (error) {
    python.stop();
    // A training only pauses for an unavailable model, and a resume would fail in the same way.
    return failAs(role === 'trainer' ? 'prediction_failed' : 'model_unavailable', 'setup failed.')(error);
  }
}

export async function hostCog(spec: ModelSpec, context: WorkContext): Promise<Predictor> {
  const { linkedFolder, concurrency } = configOf(spec);
  const stream = spec.description.schema.output['x-stream'];
  // Inside the version's folder, so that what the model downloads lasts as long as the version.
  const folder =
    spec.folder === linkedFolder ? spec.folder : workingCopy(spec.folder, join(spec.folder, '.cog', 'src'));
  const python = await setUpPython(spec, 'predictor', folder, context);
  return {
    device: { device: 'python' },
    concurrency,
    async predict(input, run) {
      const pieces: unknown[] = [];
      const emit: WorkContext['emit'] = (event) => {
        if (event.type === 'output') pieces.push(event.chunk);
        run.emit(event);
      };
      const request = { type: 'call', input, folder: run.folder } as const;
      const output = await python.request(request, { signal: run.signal, emit }).catch(failRun(run));
      if (!stream) return output;
      return stream === 'concatenate' ? pieces.join('') : pieces;
    },
    async checkHealth() {
      const failed = failAs('model_unavailable', 'The health check failed.');
      if (!(await python.request({ type: 'check-health' }, UNWATCHED).catch(failed)))
        throw new TuneportError('model_unavailable', 'The health check returned false.');
    },
    dispose: () => Promise.resolve(python.stop()),
  };
}
