import { basename } from 'node:path';
import type { FSWatcher } from 'chokidar';
import { messageOf } from '../../common/errors.js';
import { isHidden, MAX_DEPTH, statsOf } from './candidates.js';
import { type ScanResult, SETTLE_MS } from './folder-scan.js';

const GATHER_MS = 250;
/** No event says that a drive has gone or come back. */
const PULSE_MS = 2000;
/** Network drives send no events at all. */
const RESCAN_MS = 60_000;

/** Decides when a folder is scanned: after a change in it, when it goes or comes back, and now and then. */
export class FolderWatch {
  result: ScanResult = { state: 'scanning', skipped: [], unsettled: false };
  /** Settles after the first scan. It never rejects. */
  readonly scanned: Promise<void>;
  private readonly closing = new AbortController();
  private watcher: FSWatcher | undefined;
  private identity: string | undefined;
  private dueAt = 0;
  private timer: NodeJS.Timeout | undefined;
  private turn: Promise<void> | undefined;

  constructor(
    private readonly path: string,
    private readonly homeFolder: string,
    private readonly scan: (signal: AbortSignal) => Promise<ScanResult>,
    private readonly onChange: () => void,
  ) {
    this.scanned = this.takeTurn();
  }

  async close(): Promise<void> {
    this.closing.abort();
    clearTimeout(this.timer);
    await this.turn;
    await this.watcher?.close();
  }

  private takeTurn(): Promise<void> {
    return (this.turn = this.look()
      .catch((error: unknown) => {
        if (!this.closing.signal.aborted)
          console.error(`${this.path} cannot be scanned: ${messageOf(error)}`);
      })
      .then(() => {
        this.turn = undefined;
        this.schedule();
      }));
  }

  private schedule(): void {
    clearTimeout(this.timer);
    if (this.turn || this.closing.signal.aborted) return;
    const delay = Math.max(0, Math.min(PULSE_MS, this.dueAt - Date.now()));
    this.timer = setTimeout(() => void this.takeTurn(), delay).unref();
  }

  private scanWithin(delay: number): void {
    if (Date.now() + delay >= this.dueAt) return;
    this.dueAt = Date.now() + delay;
    this.schedule();
  }

  private async look(): Promise<void> {
    const wasReplaced = await this.followFolder();
    if (!wasReplaced && Date.now() < this.dueAt) return;
    this.dueAt = Date.now() + RESCAN_MS;
    const before = JSON.stringify(this.result);
    this.result = await this.scan(this.closing.signal);
    if (this.result.unsettled) this.scanWithin(SETTLE_MS / 4);
    if (JSON.stringify(this.result) !== before) this.onChange();
  }

  /** A watcher follows a folder rather than its path, so another folder at the path needs another watcher. */
  private async followFolder(): Promise<boolean> {
    const stats = await statsOf(this.path);
    const identity = stats && `${stats.dev} ${stats.ino} ${stats.birthtimeMs}`;
    if (identity === this.identity) return false;
    this.identity = identity;
    await this.watcher?.close();
    this.watcher = stats?.isDirectory() ? await this.watch() : undefined;
    return true;
  }

  private async watch(): Promise<FSWatcher> {
    const { watch } = await import('chokidar');
    const ignored = (path: string): boolean =>
      path !== this.path && (isHidden(basename(path)) || path === this.homeFolder);
    const options = { ignored, ignoreInitial: true, ignorePermissionErrors: true, depth: MAX_DEPTH + 1 };
    return watch(this.path, options)
      .on('all', () => this.scanWithin(GATHER_MS))
      .on('ready', () => this.scanWithin(GATHER_MS))
      .once('error', (error) =>
        console.error(`${this.path} is scanned only each minute: ${messageOf(error)}`),
      )
      .on('error', () => undefined);
  }
}
