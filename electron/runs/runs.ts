import type { RunSummary } from '../../common/api.js';
import { TuneportError } from '../../common/errors.js';
import type { Run } from '../../common/runs.js';
import { validateInput } from '../../common/validate.js';
import type { Changes } from '../changes.js';
import type { Config } from '../config.js';
import type { ResolvedModel } from '../library.js';
import type { Versions } from '../store/versions.js';
import type { Supervisor } from '../supervisor/supervisor.js';
import { type History, summaryOf } from './history.js';
import { LiveRun } from './live-run.js';

/** Predictions. Every dialect starts them here. */
export class Runs {
  private readonly active = new Map<string, LiveRun>();

  constructor(
    private readonly config: Config,
    private readonly supervisor: Supervisor,
    private readonly versions: Versions,
    private readonly history: History,
    private readonly changes: Changes,
  ) {}

  /** Throws when the input is bad or the queue is full. The worker's events begin after this returns. */
  predict(model: ResolvedModel, rawInput: unknown): LiveRun {
    const input = validateInput(model.version.description.schema.input, rawInput);
    const live = new LiveRun({ kind: 'prediction', model: model.name, version: model.version.id, input });
    const working = this.supervisor.predict(model, input, {
      signal: live.signal,
      onStart: () => live.start(),
      onEvent: (event) => live.emit(event),
    });
    void working
      .then(
        (output) => live.succeed(output),
        (error: unknown) => live.fail(error),
      )
      .finally(this.versions.pin(model.version.id));
    this.track(live);
    return live;
  }

  live(id: string): LiveRun | undefined {
    return this.active.get(id);
  }

  get(id: string): Run {
    const run = this.active.get(id)?.run ?? this.history.find(id);
    if (!run) throw new TuneportError('not_found', `There is no run with the id ${JSON.stringify(id)}.`);
    return run;
  }

  /** The first page begins with the runs under way. */
  list(limit: number, before?: string): RunSummary[] {
    const active = [...this.active.values()].reverse().map(({ run }) => summaryOf(run));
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

  private track(live: LiveRun): void {
    const seconds = this.config.runTimeoutSeconds;
    const timeOut = (): void =>
      live.abort(
        new TuneportError(
          'timeout',
          `The run took more than ${seconds} s. Ask for less, or raise --run-timeout.`,
        ),
      );
    const timer = setTimeout(timeOut, seconds * 1000);
    this.active.set(live.run.id, live);
    this.changes.announce('runs');
    void live.finished.then((run) => {
      clearTimeout(timer);
      this.active.delete(run.id);
      this.history.add(run);
      this.changes.announce('runs');
    });
  }
}
