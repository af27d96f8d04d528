import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { FSWatcher } from 'chokidar';
import { isIgnoredName } from '../../common/code-folders.js';
import { messageOf } from '../../common/errors.js';

/** An editor's save is several events, and a formatter's follows at once. */
const QUIET_MS = 100;
const RELOAD_SECONDS = 120;
/** Code that writes to its own folder whenever it loads would otherwise reload for ever. */
const MAX_RELOADS_IN_A_ROW = 5;

export interface Reloader {
  /** Whether the folder's files differ from those of its version. */
  isStale(folder: string): boolean;
  reload(folder: string, signal: AbortSignal): Promise<void>;
  onSettled(folder: string): void;
}

/** Watches a linked folder of code that the user has trusted, and reloads it when it changes. */
export class LinkedFolder {
  /** Why the last reload failed. */
  problem: string | undefined;
  /** Set while a reload is due or under way. It never rejects. */
  reloading: Promise<void> | undefined;
  private changed = false;
  private readonly closing = new AbortController();
  private readonly watcher: Promise<FSWatcher>;

  constructor(
    private readonly folder: string,
    private readonly reloader: Reloader,
  ) {
    this.catchUp();
    this.watcher = this.watch();
  }

  async close(): Promise<void> {
    this.closing.abort();
    await (await this.watcher).close();
    await this.reloading;
  }

  private async watch(): Promise<FSWatcher> {
    const { watch } = await import('chokidar');
    const ignored = (path: string): boolean => path !== this.folder && isIgnoredName(basename(path));
    return watch(this.folder, { ignored, ignoreInitial: true })
      .on('all', () => this.onChange())
      .on('ready', () => this.catchUp())
      .on('error', (error) => console.error(`${this.folder} cannot be watched: ${messageOf(error)}`));
  }

  /** For changes made while nothing was watching. */
  private catchUp(): void {
    if (this.closing.signal.aborted || this.reloading || this.problem) return;
    if (this.reloader.isStale(this.folder)) this.onChange();
  }

  private onChange(): void {
    this.changed = true;
    this.reloading ??= this.reloadUntilQuiet().finally(() => (this.reloading = undefined));
  }

  private async reloadUntilQuiet(): Promise<void> {
    const { signal } = this.closing;
    for (let count = 0; this.changed && count < MAX_RELOADS_IN_A_ROW; count++) {
      await sleep(QUIET_MS);
      if (signal.aborted) return;
      this.changed = false;
      const deadline = AbortSignal.timeout(RELOAD_SECONDS * 1000);
      this.problem = await this.reloader.reload(this.folder, AbortSignal.any([signal, deadline])).then(
        () => undefined,
        (error: unknown) =>
          deadline.aborted ? `Its code took more than ${RELOAD_SECONDS} s to load.` : messageOf(error),
      );
      if (!signal.aborted) this.reloader.onSettled(this.folder);
    }
  }
}
