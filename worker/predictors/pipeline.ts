import type { ModelSpec } from '../../common/models.js';
import type { AnyStage } from '../../common/sdk/predictor.js';
import type { PredictContext } from '../tasks/task.js';
import { UNWATCHED, type WorkContext } from '../work-context.js';
import { batchSizeOf } from './dynamic-batcher.js';
import { type StageInput, StageProcess } from './stage-process.js';

/** The processes of one stage, and the runs that wait for a place in one. */
class StagePool {
  readonly processes: StageProcess[];
  /** How many runs one process takes at once. */
  readonly places: number;
  private readonly waiting = new Set<(process: StageProcess) => void>();

  constructor(stage: AnyStage, place: number) {
    const { name, workers = 1, env } = stage;
    this.places = 'runBatch' in stage ? batchSizeOf(stage) : 1;
    this.processes = Array.from(
      { length: workers },
      (_, index) => new StageProcess(name, place, Array.isArray(env) ? env[index] : env),
    );
  }

  async run(input: StageInput, context: PredictContext): Promise<unknown> {
    const process = await this.acquire(context.signal);
    try {
      return await process.request({ type: 'predict', input, folder: context.folder }, context);
    } finally {
      const [next] = this.waiting;
      if (next) next(process);
      else process.load--;
    }
  }

  private async acquire(signal: AbortSignal): Promise<StageProcess> {
    signal.throwIfAborted();
    const freest = this.processes.reduce((best, process) => (process.load < best.load ? process : best));
    if (freest.load < this.places) {
      freest.load++;
      return freest;
    }
    return new Promise((resolve, reject) => {
      const take = (process: StageProcess): void => {
        this.waiting.delete(take);
        resolve(process);
      };
      this.waiting.add(take);
      signal.addEventListener('abort', () => this.waiting.delete(take) && reject(signal.reason as Error));
    });
  }
}

/** Passes each run through stages that work side by side, each in processes of its own. */
export class RunningPipeline {
  private readonly pools: StagePool[];

  constructor(stages: AnyStage[]) {
    this.pools = stages.map((stage, place) => new StagePool(stage, place));
  }

  /** How many runs it takes to keep every process busy. */
  get capacity(): number {
    return this.pools.reduce((total, { places, processes }) => total + places * processes.length, 0);
  }

  setUp(spec: ModelSpec, context: WorkContext): Promise<void> {
    return this.tellAll((process) => process.request({ type: 'setup', spec }, context));
  }

  async run(input: unknown, context: PredictContext): Promise<unknown> {
    const metrics: StageInput['metrics'] = {};
    const emit: WorkContext['emit'] = (event) => {
      if (event.type === 'metric') Object.assign(metrics, event.values);
      context.emit(event);
    };
    let value = input;
    for (const pool of this.pools) value = await pool.run({ value, metrics }, { ...context, emit });
    return value;
  }

  dispose(): Promise<void> {
    return this.tellAll((process) => process.request({ type: 'dispose' }, UNWATCHED));
  }

  /** Waits for all of them, even when one fails. */
  private async tellAll(tell: (process: StageProcess) => Promise<unknown>): Promise<void> {
    const answers = this.pools.flatMap(({ processes }) => processes.map(tell));
    await Promise.allSettled(answers);
    await Promise.all(answers);
  }
}
