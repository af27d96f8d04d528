import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { basename } from 'node:path';
import { TuneportError } from '../../common/errors.js';
import type { ModelDetail } from '../../common/models.js';
import { isFinished } from '../../common/runs.js';
import {
  isAtRest,
  type PlanRequest,
  type Training,
  type TrainingPlan,
  type TrainingRequest,
} from '../../common/trainings.js';
import type { Changes } from '../changes.js';
import { parseNewName } from '../store/names.js';
import type { Database } from '../store/sqlite.js';
import type { Watch } from '../store/stage-files.js';
import { folderOf, keepData } from './data-copy.js';
import { removeLeftovers } from './leftovers.js';
import { LiveTraining } from './live-training.js';
import { planTraining } from './planner.js';
import { STOPPED, TrainingQueue } from './queue.js';
import { Records, type StoredEvent, type TrainingRecord } from './records.js';
import type { Services } from './services.js';
import { storeCheckpoint } from './work.js';

const MIN_ID_PREFIX = 4;
/** Leaves room for the step within the longest name that a model may have. */
const CHECKPOINT_STEM = 80;

export function checkpointName({ name }: Training, step: number): string {
  return `${name.replace(':', '-').slice(0, CHECKPOINT_STEM)}-step-${step}`;
}

/** Fine-tuning jobs. Every dialect starts them here. */
export class Trainings {
  /** Oldest first. */
  private readonly jobs = new Map<string, LiveTraining>();
  private readonly records: Records;
  private readonly queue: TrainingQueue;

  constructor(
    private readonly services: Services,
    database: Database,
    private readonly changes: Changes,
  ) {
    this.records = new Records(database);
    this.queue = new TrainingQueue(services);
    for (const record of this.records.list().reverse()) {
      const job = this.track({ ...record, training: { ...record.training, pid: undefined } });
      if (!isAtRest(job.training)) job.enter('paused', STOPPED);
    }
    removeLeftovers(services.home, (id) => this.jobs.has(id));
  }

  async plan(request: PlanRequest, watch: Watch): Promise<TrainingPlan> {
    return (await planTraining(this.services, request, (name) => this.isTaken(name), watch)).plan;
  }

  /** Resolves once the job is queued. Throws the plan's refusal. */
  async start({ name, ...request }: TrainingRequest, watch: Watch, origin?: unknown): Promise<LiveTraining> {
    if (name !== undefined) parseNewName(name);
    const { plan, setup, base } = await planTraining(
      this.services,
      request,
      (each) => this.isTaken(each),
      watch,
    );
    const { chosen, estimate } = plan;
    if (!setup || !chosen || !estimate) throw TuneportError.from(plan.refusal!);
    const id = randomUUID().replaceAll('-', '');
    const training: Training = {
      id,
      kind: 'training',
      model: chosen.base,
      version: base?.version.id ?? '',
      status: 'starting',
      input: setup.input,
      logs: [],
      metrics: {},
      createdAt: new Date().toISOString(),
      name: name ?? plan.suggestedName,
      recipe: chosen.recipe,
      data: { name: basename(setup.data.path), sha256: setup.data.sha256, kind: chosen.kind },
      estimate,
    };
    const kept = await keepData(this.services.home, id, setup);
    const record = {
      training,
      setup: kept,
      baseSettings: base?.spec.settings ?? {},
      checkpoints: [],
      origin,
    };
    try {
      // Later writes may fail and be tried again, but a job is not accepted until it is stored.
      this.records.save(record, []);
    } catch (error) {
      await rm(folderOf(this.services.home, id), { recursive: true, force: true });
      throw error;
    }
    const job = this.track(record);
    if (plan.data) {
      const { rows, total } = plan.data;
      job.log(
        `Read ${rows} rows of ${training.data.name}${rows < total ? `; ${total - rows} more were rejected` : ''}.`,
      );
    }
    for (const warning of [...(plan.data?.warnings ?? []), ...estimate.warnings]) job.log(warning);
    this.queue.add(job);
    return job;
  }

  /** Newest first. */
  list(): LiveTraining[] {
    return [...this.jobs.values()].reverse();
  }

  /** By its id, or a start of it that no other has. */
  get(id: string): LiveTraining {
    const matches =
      id.length < MIN_ID_PREFIX ? [] : this.list().filter(({ training }) => training.id.startsWith(id));
    if (matches.length === 1) return matches[0]!;
    throw new TuneportError(
      'not_found',
      `There is no training with the id ${JSON.stringify(id)}. "tuneport jobs" lists them.`,
    );
  }

  /** Oldest first. */
  events(id: string): StoredEvent[] {
    const job = this.get(id);
    if (!isAtRest(job.training)) job.save();
    return this.records.events(job.training.id);
  }

  /** Resolves once the job is at rest. */
  async pause(id: string): Promise<Training> {
    const job = this.unfinished(id, 'paused');
    await this.queue.withdraw(job);
    return job.training;
  }

  resume(id: string): Training {
    const job = this.unfinished(id, 'resumed');
    if (job.training.phase === 'paused' || job.training.phase === 'pausing') this.queue.add(job);
    return job.training;
  }

  /** Its checkpoints stay, and can be served. */
  cancel(id: string): Training {
    if (this.get(id).training.status === 'canceled') return this.get(id).training;
    const job = this.unfinished(id, 'canceled');
    job.log('Canceled.');
    job.live.cancel();
    void this.queue.withdraw(job);
    return job.training;
  }

  /** Removes a job with its data and checkpoints. The models that it made stay. */
  async remove(id: string): Promise<void> {
    const job = this.get(id);
    const { training } = job;
    if (!isAtRest(training))
      throw new TuneportError('conflict', 'This training is under way. Pause or cancel it first.');
    job.live.cancel();
    await this.queue.withdraw(job);
    await rm(folderOf(this.services.home, training.id), { recursive: true, force: true });
    this.jobs.delete(training.id);
    this.records.remove(training.id);
    this.changes.announce('trainings');
  }

  async serveCheckpoint(
    id: string,
    step: number,
    options: Watch & { name?: string } = {},
  ): Promise<ModelDetail> {
    const { record } = this.get(id);
    const steps = record.checkpoints.map((checkpoint) => checkpoint.step);
    if (!steps.includes(step)) {
      const kept = steps.length > 0 ? `Those kept are of steps ${steps.join(', ')}.` : 'It has none yet.';
      throw new TuneportError('not_found', `This training has no checkpoint of step ${step}. ${kept}`);
    }
    const name = options.name ?? checkpointName(record.training, step);
    parseNewName(name);
    return storeCheckpoint(this.services, record, step, { ...options, name });
  }

  /** Pauses whatever is under way. A step that outlasts the grace is lost. */
  async close(graceSeconds: number): Promise<void> {
    const timer = setTimeout(() => void this.services.supervisor.close(), graceSeconds * 1000);
    await this.queue.close();
    clearTimeout(timer);
  }

  private track(record: TrainingRecord): LiveTraining {
    const job = new LiveTraining(record, this.records, () => this.changes.announce('trainings'));
    const { id, version, status } = job.training;
    this.jobs.set(id, job);
    // The base outlives its name for as long as the job can be resumed.
    if (version && !isFinished(status))
      void job.live.finished.then(this.services.library.versions.pin(version));
    return job;
  }

  private unfinished(id: string, verb: string): LiveTraining {
    const job = this.get(id);
    const { status } = job.training;
    if (!isFinished(status)) return job;
    throw new TuneportError(
      'conflict',
      `This training cannot be ${verb}: it has ended as ${status}. Start a new one.`,
    );
  }

  private isTaken(name: string): boolean {
    const pending = this.list().some(
      ({ training }) => training.name === name && !isFinished(training.status),
    );
    return pending || this.services.library.has(name);
  }
}
