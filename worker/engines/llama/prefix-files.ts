import { randomUUID } from 'node:crypto';
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../../../common/errors.js';
import { type SavedPrefix, type SequenceState, usableLength, WORTH_KEEPING } from './sequence-state.js';

export interface PrefixStorage {
  folder: string;
  maxBytes: number;
  /** An upper bound on what a token adds to a file. */
  bytesPerToken: number;
}

type KeptFile = SavedPrefix & { variant: string };

/** Each request looks through them all. */
const MAX_FILES = 256;

/** Files that keep the conversations that lost their sequence, and carry state from one sequence to another. */
export class PrefixFiles {
  /** Least recently used first. */
  private kept: KeptFile[] = [];
  private latest: KeptFile | undefined;
  private writable = true;

  constructor(private readonly storage: PrefixStorage) {}

  of(variant: string): SavedPrefix[] {
    return this.kept.filter((file) => file.variant === variant);
  }

  /** The total may pass the limit until `trim`, so that a file that is about to be read stays. */
  async keep(variant: string, state: SequenceState): Promise<void> {
    const known = Math.max(0, ...this.of(variant).map((file) => usableLength(file, state.tokens)));
    const saved = state.tokens.length - known >= WORTH_KEEPING && (await this.write(state));
    if (saved) this.kept.push((this.latest = { ...saved, variant }));
  }

  /** Removes the files that the latest one continues, then the least recently used, down to the limit. */
  trim(): void {
    const { latest } = this;
    this.latest = undefined;
    for (const file of latest ? this.of(latest.variant) : []) {
      if (latest && file !== latest && usableLength(file, latest.tokens) === file.tokens.length)
        this.forget(file);
    }
    let room = this.storage.maxBytes;
    for (const [rank, file] of this.kept.toReversed().entries()) {
      if ((room -= file.bytes) < 0 || rank >= MAX_FILES) this.forget(file);
    }
  }

  /** Loads a kept file, and gives it up if it cannot be read. */
  async restore(file: SavedPrefix, state: SequenceState): Promise<void> {
    if (await state.load(file)) this.kept.sort((a, b) => Number(a === file) - Number(b === file));
    else this.forget(file);
  }

  async copy(from: SequenceState, to: SequenceState): Promise<void> {
    const saved = await this.write(from);
    if (!saved) return;
    await to.load(saved);
    this.forget(saved);
  }

  /** Exchanges the places of two sequences, unless a file cannot be written. */
  async swap(a: SequenceState, b: SequenceState): Promise<void> {
    const files = [await this.write(a), await this.write(b)] as const;
    if (files[0] && files[1]) {
      [a.place, b.place] = [b.place, a.place];
      await a.load(files[0]);
      await b.load(files[1]);
    }
    for (const file of files) if (file) this.forget(file);
  }

  /** A full disk costs speed, and never a reply. */
  private async write(state: SequenceState): Promise<SavedPrefix | undefined> {
    const { folder, maxBytes, bytesPerToken } = this.storage;
    if (!this.writable || state.tokens.length * bytesPerToken > maxBytes) return undefined;
    const path = join(folder, randomUUID());
    try {
      mkdirSync(folder, { recursive: true, mode: 0o700 });
      return await state.save(path);
    } catch (error) {
      console.error(`Prompts are no longer kept in ${folder}: ${messageOf(error)}`);
      this.writable = false;
      for (const file of [...this.kept, { path }]) this.forget(file);
      return undefined;
    }
  }

  private forget({ path }: { path: string }): void {
    this.kept = this.kept.filter((file) => file.path !== path);
    try {
      rmSync(path, { force: true });
    } catch {
      // The supervisor removes the whole folder after the worker.
    }
  }
}
