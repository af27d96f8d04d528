import { isDeepStrictEqual } from 'node:util';
import { DESCRIBER_REVISION, isOutdated } from '../../common/describer.js';
import type { Jobs } from '../../common/jobs.js';
import type { ModelDescription, ModelVersion } from '../../common/models.js';
import type { Changes } from '../changes.js';
import type { Versions } from '../store/versions.js';
import type { Supervisor } from '../supervisor/supervisor.js';

/** One worker describes this many, so a request waits for at most two such turns. */
const BATCH = 16;
const RETRY_MS = 60_000;

interface Waiting {
  done: Promise<void>;
  finish(): void;
}

/** Describes again, as they are used, the versions that an earlier release described. Their ids and tasks stay. */
export class Describer {
  private readonly waiting = new Map<string, Waiting>();
  private readonly failedAt = new Map<string, number>();
  /** The next to be described come last. */
  private queue: string[] = [];
  private working: Promise<void> | undefined;
  private readonly closing = new AbortController();
  /** Whether any stored version is yet to be described again. */
  hasOutdated: boolean;

  constructor(
    private readonly versions: Versions,
    private readonly supervisor: Supervisor,
    private readonly changes: Changes,
  ) {
    this.hasOutdated = versions.hasDescribedBefore(DESCRIBER_REVISION);
  }

  /** Undefined when there is nothing to wait for. It never rejects: a version that fails keeps what it had. */
  refresh({ id, description }: ModelVersion): Promise<void> | undefined {
    if (!isOutdated(description) || this.closing.signal.aborted) return undefined;
    if (Date.now() - (this.failedAt.get(id) ?? 0) < RETRY_MS) return undefined;
    this.queue = [...this.queue.filter((other) => other !== id), id];
    if (!this.waiting.has(id)) {
      let finish!: () => void;
      this.waiting.set(id, { done: new Promise((resolve) => (finish = resolve)), finish });
    }
    this.working ??= this.work();
    return this.waiting.get(id)?.done;
  }

  async close(): Promise<void> {
    this.closing.abort();
    await this.working;
  }

  private async work(): Promise<void> {
    // Lets the versions that are asked for together share a worker.
    await Promise.resolve();
    while (this.queue.length > 0) {
      const ids = this.queue.splice(-BATCH);
      const described = await this.describe(ids).catch((): string[] => []);
      for (const id of ids) {
        if (!described.includes(id)) this.failedAt.set(id, Date.now());
        this.waiting.get(id)?.finish();
        this.waiting.delete(id);
      }
    }
    this.working = undefined;
  }

  private async describe(ids: string[]): Promise<string[]> {
    const { signal } = this.closing;
    signal.throwIfAborted();
    const due = ids
      .flatMap((id) => this.versions.find(id) ?? [])
      .filter((each) => this.versions.isUsable(each));
    const outdated = due.filter(({ description }) => isOutdated(description));
    if (outdated.length === 0) return [];
    const args = { models: outdated.map((version) => this.argsOf(version)) };
    const results = await this.supervisor.runJob('describe-again', args, { signal, killGraceSeconds: 0 });
    const described = outdated.filter((_, index) => results[index]);
    for (const version of described) this.save(version, results[outdated.indexOf(version)]!);
    this.hasOutdated = this.versions.hasDescribedBefore(DESCRIBER_REVISION);
    this.changes.announce('models');
    return described.map(({ id }) => id);
  }

  private argsOf(version: ModelVersion): Jobs['inspect-model']['args'] {
    const { entry, task, correction = { task } } = version.description;
    return {
      path: this.versions.folderOf(version),
      stored: { entry, files: version.files.map(({ path }) => path) },
      base: version.baseVersion ? this.versions.get(version.baseVersion).description : undefined,
      correction,
    };
  }

  private save({ id, description: old }: ModelVersion, fresh: ModelDescription): void {
    const facts = { ...old.facts, ...fresh.facts };
    this.versions.redescribe(id, { ...old, ...fresh, facts, correction: old.correction });
    const isSame = isDeepStrictEqual(old.config, this.versions.find(id)?.description.config);
    if (!isSame) this.supervisor.unload(id);
  }
}
