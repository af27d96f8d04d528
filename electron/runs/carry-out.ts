import { toErrorInfo, TuneportError } from '../../common/errors.js';
import type { WorkEvent } from '../../common/runs.js';
import type { RunFiles } from '../files/run-files.js';
import type { ResolvedModel } from '../library.js';
import type { Supervisor } from '../supervisor/supervisor.js';
import type { LiveRun } from './live-run.js';
import type { Secrets } from './secrets.js';

export interface Prediction {
  live: LiveRun;
  model: ResolvedModel;
  /** With its secrets, unlike the run's. */
  input: Record<string, unknown>;
  secrets: Secrets;
  /** Present when the schema has a file. */
  files?: RunFiles;
  explain?: boolean;
}

/**
 * Has a worker make the prediction, and passes on what it says with files published and secrets taken out.
 * The promise resolves when the worker is done with it, which after a cancel is later than the run's end.
 */
export function carryOut(
  supervisor: Supervisor,
  { live, model, input, secrets, files, explain }: Prediction,
): Promise<void> {
  const schema = model.version.description.schema;
  const concatenates = schema.output['x-stream'] === 'concatenate';
  const safeError = (cause: unknown): TuneportError => {
    const error = toErrorInfo(cause);
    return TuneportError.from({ ...secrets.redact(error), code: error.code });
  };
  const emitText = (chunk: string): void => (chunk ? live.emitOutput(chunk, 'concatenate') : undefined);

  function onEvent(event: WorkEvent): void {
    if (event.type !== 'output') return live.emit(secrets.redactEvent(event));
    if (concatenates) return emitText(secrets.redactPiece(String(event.chunk)));
    try {
      live.emitOutput(
        secrets.redact(files ? files.publish(schema.output.items, event.chunk) : event.chunk),
        'items',
      );
    } catch (error) {
      live.abort(safeError(error));
    }
  }

  const options = {
    signal: live.stop,
    onEvent,
    onStart: () => live.start(),
    folder: files?.folder,
    explain,
    secrets: secrets.spellings,
    source: live.run.source,
  };
  // Without files to wait for, a full queue throws here and now.
  const working = files
    ? files
        .receive(schema.input, input, live.signal)
        .then((paths) => supervisor.predict(model, paths, options))
    : supervisor.predict(model, input, options);
  return working
    .then((output) => {
      emitText(secrets.lastPiece());
      live.succeed(secrets.redact(files && !explain ? files.publish(schema.output, output) : output));
    })
    .catch((error: unknown) => live.fail(safeError(error)))
    .then(() => files?.remove().catch(console.error));
}
