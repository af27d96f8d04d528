import { relative, sep } from 'node:path';
import { toErrorInfo } from '../../common/errors.js';
import { toModelName } from '../../common/model-names.js';
import type { WatchedFolder } from '../../common/storage.js';
import { type Candidate, findCandidates, statsOf } from './candidates.js';
import { observe, presenceOf, surroundingsOf } from './observe.js';
import type { Sighting, WatchedModels } from './watched-models.js';

/** A file is finished once it has been left alone for this long. */
export const SETTLE_MS = 2000;
/** The refusals that only a change to the files can cure. */
const LASTING = ['invalid_file', 'invalid_input', 'unsupported'];

export interface FolderChoice {
  path: string;
  /** True for the models folder, which is complete before the server starts. */
  fixed: boolean;
  /** For its model, when it has only one. */
  modelName?: string;
}

export interface ScanResult extends Pick<WatchedFolder, 'state' | 'skipped'> {
  /** Whether some file was too fresh to take. */
  unsettled: boolean;
}

/** In the models folder, a folder that holds one model names it. */
function namedByFolder(root: string, candidates: Candidate[]): Candidate[] {
  const folderOf = ({ weights }: Candidate): string | undefined => {
    const [first, ...rest] = relative(root, weights[0]).split(sep);
    return rest.length > 0 && !/^(onnx|\d+)$/.test(first!) ? first : undefined;
  };
  const folders = candidates.map(folderOf);
  return candidates.map((candidate, index) => {
    const folder = folders[index];
    const isAlone = folder && folders.indexOf(folder) === folders.lastIndexOf(folder);
    return isAlone ? { ...candidate, name: toModelName(folder) } : candidate;
  });
}

/** Brings the library in step with one folder. It goes by what is there, so a lost event loses nothing. */
export class FolderScan {
  private readonly refusals = new Map<string, { state: string; reason: string }>();
  private readonly firstSeen = new Map<string, { signature: string; at: number }>();
  private isFirst = true;

  constructor(
    private readonly choice: FolderChoice,
    private readonly models: WatchedModels,
    private readonly homeFolder: string,
  ) {}

  async run(signal: AbortSignal): Promise<ScanResult> {
    const { path: root, fixed, modelName } = this.choice;
    if (!(await statsOf(root))?.isDirectory()) return { state: 'unavailable', skipped: [], unsettled: false };
    const { candidates, skipped } = await findCandidates(root, this.homeFolder);
    const isAway = await this.withdrawRemoved(signal);
    const state = isAway && candidates.length === 0 ? 'unavailable' : 'watching';
    const result: ScanResult = { state, skipped, unsettled: false };
    const name = candidates.length === 1 ? modelName : undefined;
    const isStartUp = fixed && this.isFirst;
    const records = this.models.records.under(root);
    for (const candidate of fixed ? namedByFolder(root, candidates) : candidates) {
      const seen = await observe([...candidate.weights, ...candidate.companions]);
      signal.throwIfAborted();
      const record = records.get(candidate.path);
      const sighting = { candidate, seen, record, name };
      if (this.models.isUpToDate(sighting, isStartUp)) {
        // A drive may get another number each time that it is mounted.
        if (record && record.device !== seen.device)
          this.models.records.save(candidate.path, { ...record, device: seen.device });
      } else if (isStartUp || this.hasSettled(sighting)) {
        const reason = await this.add(sighting, signal);
        if (reason) skipped.push({ path: candidate.path, reason });
      } else result.unsettled = true;
    }
    this.isFirst = false;
    return result;
  }

  /** Returns whether some model's drive is away. */
  private async withdrawRemoved(signal: AbortSignal): Promise<boolean> {
    let isAway = false;
    for (const [path, record] of this.models.records.under(this.choice.path)) {
      if (record.kept || !record.signature) continue;
      const presence = await presenceOf(record);
      // The whole folder may have gone since the scan began.
      const isRemoved = presence === 'removed' && (await statsOf(this.choice.path));
      signal.throwIfAborted();
      if (isRemoved) this.models.withdraw(path, record);
      else isAway ||= presence !== 'here';
    }
    return isAway;
  }

  /** By the files' own times or, since a network drive's clock may be ahead, by ours. */
  private hasSettled({ candidate: { path }, seen: { signature, touchedMs } }: Sighting): boolean {
    if (this.firstSeen.get(path)?.signature !== signature)
      this.firstSeen.set(path, { signature, at: Date.now() });
    return Date.now() - Math.min(touchedMs, this.firstSeen.get(path)!.at) >= SETTLE_MS;
  }

  /** Returns why it could not be added. */
  private async add(sighting: Sighting, signal: AbortSignal): Promise<string | undefined> {
    const { candidate, seen } = sighting;
    const state = seen.signature + (await surroundingsOf(candidate));
    const refusal = this.refusals.get(candidate.path);
    if (refusal?.state === state) return refusal.reason;
    try {
      await this.models.add(sighting, signal);
      return undefined;
    } catch (error) {
      signal.throwIfAborted();
      const { code, message: reason } = toErrorInfo(error);
      if (LASTING.includes(code)) this.refusals.set(candidate.path, { state, reason });
      return reason;
    }
  }
}
