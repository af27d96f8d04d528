import { runsCode } from '../../common/code-folders.js';
import { messageOf, TuneportError } from '../../common/errors.js';
import type { ModelSpec } from '../../common/models.js';

/** `logs` are the last lines of the worker, if one was started. */
export function explainLoadFailure(
  { name, description }: ModelSpec,
  error: unknown,
  logs?: string[],
): TuneportError {
  const failure = (detail = ''): TuneportError =>
    new TuneportError(
      'model_unavailable',
      `${name} could not be loaded: ${messageOf(error)}\n${detail}`.trim(),
      { logs },
    );
  if (logs && runsCode(description.engine))
    return failure(logs.length > 0 ? `Its last lines:\n${logs.slice(-10).join('\n')}` : '');
  if (error instanceof TuneportError && error.code !== 'internal') return error;
  const engineSaid = logs?.filter((line) => !/^\s+at |^\w*Error: /.test(line));
  return failure(engineSaid?.slice(0, 3).join('\n'));
}
