import { type ErrorCode, invalidField, TuneportError } from '../../common/errors.js';
import type { WorkContext } from '../work-context.js';

/** As tuneport_cog/failures.py writes it. */
export interface PythonFailure {
  summary: string;
  traceback: string[];
  /** The input that was refused. */
  field?: string | null;
  missingModule?: string | null;
}

export function installRemedy(executable: string, name: string): string {
  return `Install it with "${executable} -m pip install ${name}", or import the model with --python EXE or --venv.`;
}

/** An exception in the model's code. Its message is the exception's own, with any remedy that is known. */
export class PythonError extends Error {
  /** The same, with the whole traceback. */
  readonly report: string;

  constructor(
    readonly failure: PythonFailure,
    executable: string,
  ) {
    const { summary, traceback, missingModule } = failure;
    const remedy = missingModule
      ? `\nThis Python lacks the package that has ${missingModule}. ${installRemedy(executable, 'PACKAGE')}`
      : '';
    super(summary + remedy);
    this.report = (traceback.join('\n') || summary) + remedy;
  }
}

/** For `catch`, where no run has a log: the traceback goes into the message. */
export function failAs(code: ErrorCode, what: string): (error: unknown) => never {
  return (error) => {
    throw error instanceof PythonError ? new TuneportError(code, `${what} ${error.report}`) : error;
  };
}

/** For `catch`, in a run: the traceback goes into its log. */
export function failRun({ emit }: WorkContext): (error: unknown) => never {
  return (error) => {
    if (!(error instanceof PythonError)) throw error;
    const { field, traceback } = error.failure;
    if (field) throw invalidField(field, error.message);
    for (const line of traceback) emit({ type: 'log', line });
    throw new TuneportError('prediction_failed', error.message, { logs: traceback });
  };
}
