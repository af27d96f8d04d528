import { createHash } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { invalidField, TuneportError } from '../../common/errors.js';
import { formatBytes } from '../../common/format.js';
import {
  isUnderWay,
  type NetworkVariables,
  type Pull,
  type PullPlan,
  type PullRequest,
} from '../../common/pulls.js';
import type { App } from '../app.js';
import { freeBytesAt } from '../store/disk-space.js';
import { parseNewName } from '../store/names.js';
import { requireFreeSpace } from '../store/stage-files.js';
import { choose, recommend, withSizes } from './choose.js';
import { Download, type DownloadServices } from './download.js';
import { DownloadFolder } from './download-folder.js';
import { type Network, networkOf } from './network.js';
import { findOffers, type Offer } from './offers.js';
import { probe } from './probe.js';
import { isSameFile, type RemoteFile } from './remote-file.js';
import { requireDistinct } from './safe-path.js';
import { StoredFiles } from './stored-files.js';

type Needs = Pick<App, 'home' | 'database' | 'library' | 'supervisor' | 'changes'>;

const AT_ONCE = 3;
const SUCCESSES_KEPT = 20;

const idOf = ({ reference }: Offer): string =>
  createHash('sha256').update(reference).digest('hex').slice(0, 12);

/** `sha256` is the user's word on the main file, which must agree with the server's. */
function withPromisedHash({ files: [main, ...rest] }: Offer, sha256?: string): RemoteFile[] {
  if (sha256 && main?.sha256 && main.sha256 !== sha256)
    throw invalidField('sha256', `the server says that ${main.path} has ${main.sha256}`);
  return [{ ...main!, sha256: sha256 ?? main?.sha256 }, ...rest];
}

/** The downloads of a home. Those that a restart finds are paused: nothing is fetched unless the user asks. */
export class Pulls {
  private readonly downloads = new Map<string, Download>();
  private readonly watchers = new EventEmitter<Record<string, [Pull]>>().setMaxListeners(0);
  private readonly services: DownloadServices;
  private closed = false;

  constructor(private readonly app: Needs) {
    this.services = {
      library: app.library,
      supervisor: app.supervisor,
      stored: new StoredFiles(app.home, app.database),
      requireRoom: (bytes, id) => this.requireRoom(bytes, id),
      onChange: (download) => this.changed(download),
    };
    for (const folder of DownloadFolder.all(app.home)) {
      const record = folder.read();
      if (record) this.downloads.set(folder.id, new Download(folder, record, this.services));
      else folder.remove();
    }
  }

  network(environment?: NetworkVariables): Network {
    return networkOf(this.app.home, { ...process.env, ...environment });
  }

  list(): Pull[] {
    return [...this.downloads.values()]
      .map(({ view }) => view)
      .sort((a, b) => b.createdAt.localeCompare(a.createdAt));
  }

  get(idOrName: string): Pull {
    return this.find(idOrName).view;
  }

  watch(id: string, listener: (pull: Pull) => void): () => void {
    this.watchers.on(id, listener);
    return () => this.watchers.off(id, listener);
  }

  async plan(request: PullRequest, signal?: AbortSignal): Promise<PullPlan> {
    const found = await findOffers(request, this.network(request.environment), signal);
    const memoryBudgetBytes = this.app.supervisor.memory.bytes;
    const offers = withSizes(found.offers, memoryBudgetBytes);
    const best = recommend(offers, found);
    const choices = offers.map((offer) => {
      const { reference, file, format, quantization, suggestedName, files, bytes, memoryBytes, fit } = offer;
      const bytesToFetch = bytes && this.bytesToFetch(idOf(offer), files);
      return {
        reference,
        file,
        format,
        quantization,
        suggestedName,
        files: files.length,
        bytes,
        bytesToFetch,
        memoryBytes,
        fit,
        recommended: offer === best,
      };
    });
    const { repository, commit, license, gated } = found;
    const freeDiskBytes = freeBytesAt(this.app.home.folder);
    return { repository, commit, license, gated, choices, memoryBudgetBytes, freeDiskBytes };
  }

  /** Whatever can be refused is refused here, before a byte is written. */
  async start(request: PullRequest, signal?: AbortSignal): Promise<Pull> {
    const { trust, python, venv, base, task } = request;
    if (request.name !== undefined) parseNewName(request.name);
    if (base !== undefined) this.app.library.resolve(base);
    const network = this.network(request.environment);
    const found = await findOffers(request, network, signal);
    const offer = choose(found, this.app.supervisor.memory.bytes);
    const files = withPromisedHash(offer, request.sha256?.toLowerCase());
    requireDistinct(files.map(({ path }) => path));
    // Anyone may list a gated repository, so only asking for a file shows whether it may be read.
    if (found.gated) await probe(new URL(files[0]!.url), network, signal, found.repository);

    const id = idOf(offer);
    const earlier = this.unfinished(id);
    const name = request.name ?? earlier?.record.name ?? offer.suggestedName;
    if (earlier && isUnderWay(earlier)) {
      if (earlier.record.name === name) return earlier.view;
      throw new TuneportError(
        'conflict',
        `It is being downloaded already, as ${earlier.record.name}. Wait for that, or pause it.`,
      );
    }
    this.requireRoom(this.bytesToFetch(id, files), id);
    const folder = new DownloadFolder(this.app.home, id);
    const note = this.dropStaleFiles(folder, earlier?.record.files, files);
    const { origin, format } = offer;
    const options = { trust: trust && format === 'code', python, venv, base, task };
    const record = { name, origin, format, files, options, createdAt: new Date().toISOString() };
    const download = new Download(folder, record, this.services);
    this.downloads.set(id, download);
    download.enqueue(network, note);
    return download.view;
  }

  resume(idOrName: string, environment?: NetworkVariables): Pull {
    const download = this.find(idOrName);
    if (download.state === 'paused' || download.state === 'failed') {
      this.requireRoom(download.bytesToFetch, download.folder.id);
      download.enqueue(this.network(environment));
    }
    return download.view;
  }

  async pause(idOrName: string): Promise<Pull> {
    const download = this.find(idOrName);
    await download.pause();
    return download.view;
  }

  /** Deletes what was fetched. One that has succeeded only leaves the list. */
  async cancel(idOrName: string): Promise<Pull> {
    const download = this.find(idOrName);
    await download.cancel();
    this.downloads.delete(download.folder.id);
    this.app.changes.announce('pulls');
    return download.view;
  }

  async close(): Promise<void> {
    this.closed = true;
    await Promise.all([...this.downloads.values()].map((download) => download.pause()));
  }

  private find(idOrName: string): Download {
    const named = [...this.downloads.values()].filter(({ record }) => record.name === idOrName);
    const unfinished = named.filter(({ state }) => state !== 'succeeded');
    const [only, ...others] = unfinished.length > 0 ? unfinished : named.slice(-1);
    const download = this.downloads.get(idOrName) ?? (others.length === 0 ? only : undefined);
    if (download) return download;
    const problem = only ? 'names several downloads; use an id' : 'is not a download';
    throw new TuneportError(
      'not_found',
      `${JSON.stringify(idOrName.slice(0, 200))} ${problem}. "tuneport downloads" lists them.`,
    );
  }

  private unfinished(id: string): Download | undefined {
    const download = this.downloads.get(id);
    return download?.state === 'succeeded' ? undefined : download;
  }

  private bytesToFetch(id: string, files: RemoteFile[]): number {
    const earlier = this.unfinished(id);
    const keptOf = (file: RemoteFile): number =>
      earlier?.record.files.some((old) => old.path === file.path && isSameFile(old, file))
        ? earlier.folder.sizeOf(file)
        : 0;
    return files
      .filter((file) => !this.services.stored.has(file))
      .reduce((sum, file) => sum + Math.max(0, (file.size ?? 0) - keptOf(file)), 0);
  }

  /** Returns a note when bytes were lost. */
  private dropStaleFiles(
    folder: DownloadFolder,
    earlier: RemoteFile[] = [],
    files: RemoteFile[],
  ): string | undefined {
    const stale = earlier.filter(
      (old) => !files.some((file) => file.path === old.path && isSameFile(old, file)),
    );
    const lost = stale.find((old) => folder.sizeOf(old) > 0 && files.some(({ path }) => path === old.path));
    for (const file of stale) folder.discard(file);
    return lost && `${lost.path} may have changed on the server, so it starts over.`;
  }

  private requireRoom(bytes: number, id: string): void {
    const others = [...this.downloads.values()].filter((each) => isUnderWay(each) && each.folder.id !== id);
    const promised = others.reduce((sum, each) => sum + each.bytesToFetch, 0);
    const share = promised > 0 ? `Of that, other downloads need ${formatBytes(promised)}. ` : '';
    requireFreeSpace(
      this.app.home.folder,
      bytes + promised,
      `${share}Free some space, or choose a smaller quantisation.`,
    );
  }

  private changed(download: Download): void {
    this.watchers.emit(download.folder.id, download.view);
    this.app.changes.announce('pulls');
    const all = [...this.downloads.values()];
    for (const { folder } of all.filter(({ state }) => state === 'succeeded').slice(0, -SUCCESSES_KEPT))
      this.downloads.delete(folder.id);
    const active = all.filter((each) => isUnderWay(each) && each.state !== 'queued');
    if (!this.closed && active.length < AT_ONCE) all.find(({ state }) => state === 'queued')?.begin();
  }
}
