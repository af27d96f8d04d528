import { createHash } from 'node:crypto';
import { mkdtemp, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import type { DataKind, DataOptions } from '../../common/datasets.js';
import { type ErrorCode, TuneportError } from '../../common/errors.js';
import type { RawData, RowList, SplitData } from '../../common/sdk/trainer.js';
import type { DataFile } from '../../common/training-jobs.js';
import { openFolder } from '../data/containers/folder.js';
import { digestOf } from '../data/files.js';
import { checkCount, LIMITS, USE_A_PART } from '../data/limits.js';
import { explain } from '../data/open.js';
import { plainRows } from '../data/read-batch.js';
import { Reading } from '../data/source.js';
import { Spool } from '../data/spool.js';
import type { Split } from '../training/split.js';
import type { WorkContext } from '../work-context.js';

const UNREADABLE: ErrorCode[] = ['invalid_file', 'invalid_input', 'unsupported', 'too_large'];

type Cells = Record<string, string>;

export function isUnreadable(error: unknown): error is TuneportError {
  return error instanceof TuneportError && UNREADABLE.includes(error.code);
}

function listOf<Row>(length: number, row: (index: number) => Row): RowList<Row> {
  return {
    length,
    row,
    *[Symbol.iterator]() {
      for (let index = 0; index < length; index++) yield row(index);
    },
  };
}

export function splitTrainerData(
  path: string,
  { training, validation }: Split,
  labels: string[],
): SplitData<DataKind> {
  return {
    path,
    rows: listOf(training.length, (index) => training.row(index)),
    validation: listOf(validation.length, (index) => validation.row(index)),
    labels,
  };
}

/** Data that goes to a trainer as it is. */
export class UnreadData {
  private spool?: Spool<Cells>;
  /** What the user should know of how it was read. */
  readonly warnings: string[] = [];

  constructor(
    private readonly scratch: string,
    private readonly context: WorkContext,
  ) {}

  /** A folder's hash covers the names and contents of its files. */
  async identify(path: string, options: DataOptions): Promise<DataFile> {
    const reading = new Reading({}, this.scratch, this.context, 'train');
    try {
      const stats = await stat(path);
      if (stats.isFile()) return { path, options, sha256: await digestOf(path, reading) };
      if (!stats.isDirectory())
        throw new TuneportError('invalid_file', `${path} is neither a file nor a folder.`);
      const hash = createHash('sha256');
      for (const name of (await openFolder(path, reading)).names.sort())
        hash.update(`${name}\0${await digestOf(join(path, name), reading)}\0`);
      return { path, options, sha256: hash.digest('hex') };
    } catch (error) {
      throw explain(error, path);
    }
  }

  async open(data: DataFile, validation: DataFile | undefined): Promise<RawData> {
    const rows = await this.readRows(data).catch((error: unknown) => {
      if (isUnreadable(error)) return undefined;
      throw error;
    });
    return { path: data.path, validationPath: validation?.path, rows };
  }

  close(): void {
    this.spool?.close();
  }

  private async readRows({ path, options }: DataFile): Promise<RowList<Cells> | undefined> {
    const reading = new Reading(options, await mkdtemp(join(this.scratch, 'rows-')), this.context, 'train');
    const spool = (this.spool = new Spool<Cells>(reading.newScratchPath()));
    const skipped: number[] = [];
    let count = 0;
    try {
      for await (const { number, cells, problem } of plainRows(
        path,
        (await stat(path)).isDirectory(),
        reading,
      )) {
        if (problem) skipped.push(number);
        else spool.append(cells);
        checkCount('rows', ++count, LIMITS.rows, USE_A_PART);
      }
    } finally {
      await reading.end();
    }
    if (count === skipped.length) return undefined;
    if (skipped.length > 0)
      this.warnings.push(
        `${skipped.length} rows of ${basename(path)} could not be read; the first is row ${skipped[0]}.`,
      );
    return listOf(count - skipped.length, (index) => spool.read(index));
  }
}
