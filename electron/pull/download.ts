import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { toErrorInfo } from '../../common/errors.js';
import { isUnderWay, type Pull, type PullState } from '../../common/pulls.js';
import type { Library } from '../library.js';
import type { Supervisor } from '../supervisor/supervisor.js';
import type { DownloadFolder, DownloadRecord } from './download-folder.js';
import { furtherFiles } from './further-files.js';
import { inLanes } from './lanes.js';
import type { Network } from './network.js';
import { hasHash, type RemoteFile, totalSize } from './remote-file.js';
import { requireDistinct } from './safe-path.js';
import { Speedometer } from './speed.js';
import type { StoredFiles } from './stored-files.js';
import { Transfer } from './transfer.js';

export interface DownloadServices {
  library: Library;
  supervisor: Supervisor;
  stored: StoredFiles;
  /** Throws unless the disk can take these bytes beside those of the other downloads. */
  requireRoom(bytes: number, id: string): void;
  onChange(download: Download): void;
}

const TICK_MS = 500;

/** One download, from its first byte to its place in the store. */
export class Download {
  state: PullState;
  private readonly progress = new Map<RemoteFile, number>();
  private speed = new Speedometer();
  private notes: { passing?: string; lasting?: string } = {};
  private network: Network | undefined;
  private running: { stop: AbortController; ended: Promise<void> } | undefined;

  constructor(
    readonly folder: DownloadFolder,
    readonly record: DownloadRecord,
    private readonly services: DownloadServices,
  ) {
    this.state = record.error ? 'failed' : 'paused';
    for (const file of record.files) this.progress.set(file, folder.sizeOf(file));
  }

  get view(): Pull {
    const { name, origin, files, error, createdAt } = this.record;
    const parts = files.map((file) => ({
      path: file.path,
      size: file.size,
      doneBytes: this.progress.get(file) ?? 0,
    }));
    const doneBytes = parts.reduce((sum, part) => sum + part.doneBytes, 0);
    const totalBytes = totalSize(files);
    const bytesPerSecond = this.state === 'downloading' ? this.speed.bytesPerSecond : undefined;
    const secondsLeft = bytesPerSecond && totalBytes && Math.max(0, totalBytes - doneBytes) / bytesPerSecond;
    const note = this.notes.passing ?? this.notes.lasting;
    const { state, folder } = this;
    return {
      id: folder.id,
      name,
      origin,
      state,
      files: parts,
      doneBytes,
      totalBytes,
      bytesPerSecond,
      secondsLeft,
      note,
      error,
      createdAt,
    };
  }

  get bytesToFetch(): number {
    return this.record.files
      .filter((file) => !this.services.stored.has(file))
      .reduce((sum, file) => sum + Math.max(0, (file.size ?? 0) - (this.progress.get(file) ?? 0)), 0);
  }

  enqueue(network: Network, note?: string): void {
    if (this.record.error?.code === 'invalid_file') this.discardUnchecked();
    this.folder.write({ ...this.record, error: undefined });
    this.record.error = undefined;
    this.network = network;
    this.notes = { lasting: note };
    this.enter('queued');
  }

  /** For a download that is queued. */
  begin(): void {
    const stop = new AbortController();
    this.state = 'downloading';
    this.speed = new Speedometer();
    this.running = { stop, ended: this.run(this.network!, stop.signal) };
    this.services.onChange(this);
  }

  /** Resolves once nothing writes to its files. One that was nearly done may have succeeded by then. */
  async pause(): Promise<void> {
    if (this.state === 'queued') this.enter('paused');
    this.running?.stop.abort();
    await this.running?.ended;
  }

  async cancel(): Promise<void> {
    if (this.state === 'queued') this.state = 'paused';
    this.running?.stop.abort('canceled');
    await this.running?.ended;
    if (this.state === 'succeeded' || this.state === 'canceled') return;
    this.folder.remove();
    this.enter('canceled');
  }

  /** What was refused may have been a sign-in page, and without a hash nothing would fetch it again. */
  private discardUnchecked(): void {
    for (const file of this.record.files.filter((each) => !hasHash(each))) {
      this.folder.discard(file);
      this.progress.delete(file);
    }
  }

  private enter(state: PullState): void {
    this.state = state;
    this.notes.passing = undefined;
    if (!isUnderWay(this)) this.network = undefined;
    this.services.onChange(this);
  }

  private async run(network: Network, signal: AbortSignal): Promise<void> {
    const ticker = setInterval(() => {
      this.speed.sample();
      this.services.onChange(this);
    }, TICK_MS);
    try {
      await this.store(await this.fetchAll(network, signal), signal);
      this.enter('succeeded');
    } catch (error) {
      if (!signal.aborted) this.fail(error);
      else if (signal.reason !== 'canceled') this.enter('paused');
    } finally {
      clearInterval(ticker);
    }
  }

  private fail(error: unknown): void {
    this.record.error = toErrorInfo(error);
    try {
      this.folder.write(this.record);
    } catch {
      // The disk may be full. After a restart, the download is then listed as paused.
    }
    this.enter('failed');
  }

  /** Returns each file's SHA-256, by its path on disk. */
  private async fetchAll(network: Network, signal: AbortSignal): Promise<Map<string, string>> {
    const { folder, record, services } = this;
    const digests = new Map<string, string>();
    const fetchEach = (files: RemoteFile[]): Promise<void> =>
      inLanes(files, signal, async (file, stop) => {
        digests.set(folder.pathOf(file), await this.fetchOne(file, network, stop));
      });
    await fetchEach(record.files);
    const further = await furtherFiles(record, folder, { supervisor: services.supervisor, network, signal });
    if (further.length === 0) return digests;
    requireDistinct([...record.files, ...further].map(({ path }) => path));
    record.files.push(...further);
    services.requireRoom(this.bytesToFetch, folder.id);
    folder.write(record);
    await fetchEach(further);
    return digests;
  }

  private async fetchOne(file: RemoteFile, network: Network, signal: AbortSignal): Promise<string> {
    const target = this.folder.pathOf(file);
    mkdirSync(dirname(target), { recursive: true });
    const lent = await this.services.stored.lend(file, target, signal);
    this.progress.set(file, this.folder.sizeOf(file));
    if (lent) return lent;
    return new Transfer(file, target, network, signal, {
      onBytes: (bytes, received) => {
        this.progress.set(file, bytes);
        this.speed.add(received);
        this.notes.passing = undefined;
      },
      onNote: (note, lasting) => (this.notes[lasting ? 'lasting' : 'passing'] = note),
      onLearned: () => this.folder.write(this.record),
    }).run();
  }

  private async store(downloaded: Map<string, string>, signal: AbortSignal): Promise<void> {
    const { folder, record } = this;
    const { name, origin, format, files, options } = record;
    this.enter('importing');
    // A folder import keeps the card and the side files. Code is looked for only in folders.
    const isFolder = format === 'code' || (format === 'onnx' && files.length > 1 && origin.source === 'hub');
    const path = isFolder ? folder.filesRoot : folder.pathOf(files[0]!);
    const model = await this.services.library.import(path, { ...options, name, origin, downloaded, signal });
    this.notes.lasting = model.warnings?.join(' ') || this.notes.lasting;
    folder.remove();
  }
}
