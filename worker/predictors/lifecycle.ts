import { TuneportError } from '../../common/errors.js';
import type { ModelSpec } from '../../common/models.js';
import type { Lifecycle, Prepared } from '../../common/sdk/predictor.js';
import type { Fields } from '../../common/sdk/type.js';
import type { WorkContext } from '../work-context.js';
import { withLog } from './console-capture.js';
import { type Params, readParams, setupContext } from './params.js';
import { hideSecretParams } from './secret-params.js';
import { traceOf } from './user-code.js';

export type Ready = Prepared<unknown, Params>;

/** Runs one of a user's hooks. Its failure says which hook it was, and where in the code. */
export async function runHook<Result>(name: string, hook: () => Result): Promise<Awaited<Result>> {
  try {
    return await hook();
  } catch (error) {
    const cause = error instanceof TuneportError ? error.message : traceOf(error);
    throw new TuneportError('model_unavailable', hideSecretParams(`${name} failed. ${cause}`));
  }
}

/** Runs the `setup` of a predictor or of one of its stages, with what it prints as the log of `context`. */
export async function prepare(
  name: string,
  owner: Lifecycle<unknown, Params>,
  { spec, fields }: { spec: ModelSpec; fields: Fields | undefined },
  { emit }: WorkContext,
): Promise<Ready> {
  const params = readParams(spec.folder, fields);
  const state = await withLog(
    (line) => emit({ type: 'log', line }),
    () => runHook(name, () => owner.setup?.(setupContext(spec, params))),
  );
  return { state, params };
}
