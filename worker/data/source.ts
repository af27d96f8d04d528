import { join } from 'node:path';
import type { DataOptions, RejectedRow } from '../../common/datasets.js';
import { messageOf, TuneportError } from '../../common/errors.js';
import type { WorkContext } from '../work-context.js';
import { LIMITS, withCommas } from './limits.js';

export type Split = 'train' | 'test';
export type Values = Record<string, unknown>;
export type Problem = Omit<RejectedRow, 'row'>;

/** One row as its file holds it, before its columns are given roles. */
export type SourceRecord =
  | { number: number; values: Values; /** Of an input that is not text. */ digest?: string }
  | { number: number; problem: Problem };

/** Thrown while a row is converted, to reject that row alone. */
export class RowError extends Error {
  readonly problem: Problem;

  constructor(field: string, reason: string, remedy: string) {
    super(reason);
    this.problem = { field, reason, remedy };
  }
}

export const WHOLE_ROW = 'row';

export const TOO_LONG: Problem = {
  field: WHOLE_ROW,
  reason: `It is longer than ${withCommas(LIMITS.rowCharacters)} characters.`,
  remedy: 'Shorten it, or split it into several rows.',
};

const PROGRESS_INTERVAL_MS = 200;

/** What every step of reading one data set shares: the user's options, and what has been found so far. */
export class Reading {
  readonly detected: DataOptions = {};
  readonly warnings = new Set<string>();
  /** Whether U+FFFD in a row may stand for bytes that the encoding does not have. */
  lossy = false;
  sheets?: string[];
  /** The warning that a row was only guessed to be the header. */
  headerDoubt?: string;
  private readonly releases: (() => unknown)[] = [];
  private scratchFiles = 0;
  private lastProgress = 0;

  constructor(
    readonly given: DataOptions,
    private readonly scratch: string,
    private readonly context: WorkContext,
    /** The split to take from data that comes in several. */
    readonly split: Split,
  ) {}

  throwIfCanceled(): void {
    if (this.context.signal.aborted) throw new TuneportError('canceled', 'Canceled.');
  }

  newScratchPath(extension = ''): string {
    return join(this.scratch, `${++this.scratchFiles}${extension}`);
  }

  /** Runs when the reading ends, however it ends. */
  defer(release: () => unknown): void {
    this.releases.unshift(release);
  }

  async end(): Promise<void> {
    for (const release of this.releases.splice(0)) await release();
  }

  warn(message: string): void {
    this.warnings.add(message);
  }

  /** Also the point at which a cancel takes effect. */
  progress(stage: string, done: number, total: number): void {
    this.throwIfCanceled();
    if (Date.now() - this.lastProgress < PROGRESS_INTERVAL_MS) return;
    this.lastProgress = Date.now();
    this.context.emit({ type: 'progress', stage, done, total });
  }
}

/** Reads ahead until `isEnough`, and returns those items with an iterable that still starts at the first. */
export async function peek<Item>(
  items: AsyncGenerator<Item>,
  isEnough: (latest: Item, count: number) => boolean,
): Promise<{ head: Item[]; all: AsyncGenerator<Item> }> {
  const head: Item[] = [];
  for (let next = await items.next(); !next.done; next = await items.next()) {
    if (isEnough(next.value, head.push(next.value))) break;
  }
  async function* replay(): AsyncGenerator<Item> {
    yield* head;
    yield* items;
  }
  return { head, all: replay() };
}

/** A user's value, short enough for a message. */
export function quote(value: string): string {
  return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
}

export function quoteAll(values: string[]): string {
  const shown = values.slice(0, 12).map(quote).join(', ');
  return values.length > 12 ? `${shown} and ${values.length - 12} more` : shown;
}

/** For what a library threw while it read a file. Our own errors and the system's pass through. */
export function damagedError(what: string, error: unknown): unknown {
  const isSystemError = error instanceof Error && 'syscall' in error;
  if (error instanceof TuneportError || isSystemError) return error;
  const cause = messageOf(error).split('\n')[0];
  return new TuneportError(
    'invalid_file',
    `The ${what} is damaged or cut short (${cause}). Save or download it again.`,
  );
}
