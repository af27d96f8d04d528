import type { RunSummary } from '../../common/api.js';
import { TuneportError } from '../../common/errors.js';
import type { Run, RunSource } from '../../common/runs.js';
import { isFileField } from '../../common/schema.js';
import { hasField } from '../../common/schema-walk.js';
import type { StopSignal } from '../../common/stop.js';
import { validateInput } from '../../common/validate.js';
import type { Changes } from '../changes.js';
import type { Config } from '../config.js';
import type { FileStore } from '../files/file-store.js';
import { RunFiles } from '../files/run-files.js';
import type { Library, ResolvedModel } from '../library.js';
import type { Home } from '../store/home.js';
import type { Supervisor } from '../supervisor/supervisor.js';
import { carryOut } from './carry-out.js';
import { type History, summaryOf } from './history.js';
import { LiveRun } from './live-run.js';
import { Secrets } from './secrets.js';

export interface PredictOptions {
  /** The secrets of the run that makes this one. */
  secrets?: string[];
  /** Lets file inputs be `file:` URLs. */
  localFiles?: boolean;
  /** Runs the predictor's `explain` instead. The caller has checked that its schema `explains`. */
  explain?: boolean;
  /** Cancels the run. */
  signal?: StopSignal;
  /** The default is `api`. */
  source?: RunSource;
}

interface RunServices {
  config: Config;
  home: Home;
  supervisor: Supervisor;
  library: Library;
  fileStore: FileStore;
  changes: Changes;
}

/** Predictions. Every dialect starts them here. */
export class Runs {
  private readonly listeners: ((run: Run) => void)[] = [];
  private readonly active = new Map<string, LiveRun>();

  constructor(
    private readonly services: RunServices,
    private readonly history: History,
  ) {}

  /** Throws when the input is bad or the queue is full. The worker's events begin after this returns. */
  predict(
    model: ResolvedModel,
    rawInput: unknown,
    { localFiles = false, signal, explain, secrets: inherited, source = 'api' }: PredictOptions = {},
  ): LiveRun {
    const { supervisor, library, home, fileStore, config } = this.services;
    signal?.throwIfAborted();
    const { schema, uses = [] } = model.version.description;
    const input = validateInput(schema.input, rawInput);
    const secrets = new Secrets(schema.input, input, inherited);
    const live = new LiveRun({
      kind: 'prediction',
      model: model.name,
      version: model.version.id,
      input: secrets.visibleInput,
      source,
    });
    const hasFiles =
      uses.length > 0 || hasField(schema.input, isFileField) || hasField(schema.output, isFileField);
    const files = hasFiles
      ? new RunFiles(home.temporaryFolder('run'), fileStore, config, localFiles)
      : undefined;
    void carryOut(supervisor, { live, model, input, secrets, files, explain }).finally(
      library.versions.pin(model.version.id),
    );
    this.track(live, signal);
    return live;
  }

  onFinished(listener: (run: Run) => void): void {
    this.listeners.push(listener);
  }

  live(id: string): LiveRun | undefined {
    return this.active.get(id);
  }

  get(id: string): Run {
    const run = this.active.get(id)?.run ?? this.history.find(id);
    if (!run) throw new TuneportError('not_found', `There is no run with the id ${JSON.stringify(id)}.`);
    return run;
  }

  /** Newest first. */
  underWay(): Run[] {
    return [...this.active.values()].reverse().map(({ run }) => run);
  }

  /** For what reads the history's table itself. */
  flushHistory(): void {
    this.history.flush();
  }

  /** The first page begins with the runs under way. */
  list(limit: number, before?: string): RunSummary[] {
    const active = this.underWay().map(summaryOf);
    const start = before === undefined ? 0 : active.findIndex(({ id }) => id === before) + 1 || active.length;
    return [...active.slice(start), ...this.history.list(limit, before)].slice(0, limit);
  }

  /** Fails the runs under way, and writes out the history. */
  async close(): Promise<void> {
    const reason = new TuneportError('shutting_down', 'The server shut down before this run finished.');
    const runs = [...this.active.values()];
    for (const live of runs) live.abort(reason);
    await Promise.all(runs.map((live) => live.finished));
    this.history.flush();
  }

  private track(live: LiveRun, signal: StopSignal | undefined): void {
    const { config, changes } = this.services;
    const seconds = config.runTimeoutSeconds;
    const timeOut = (): void =>
      live.abort(
        new TuneportError(
          'timeout',
          `The run took more than ${seconds} s. Ask for less, or raise --run-timeout.`,
        ),
      );
    const timer = setTimeout(timeOut, seconds * 1000);
    const cancel = (): void => live.cancel();
    signal?.addEventListener('abort', cancel);
    this.active.set(live.run.id, live);
    changes.announce('runs');
    live.subscribe((event) => event.type === 'status' && changes.announce('runs'));
    void live.finished.then((run) => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', cancel);
      this.active.delete(run.id);
      this.history.add(run);
      for (const listener of this.listeners) listener(run);
    });
  }
}
