import { basename } from 'node:path';
import type { DataKind, DataOptions, DataReport } from '../../common/datasets.js';
import { TuneportError } from '../../common/errors.js';
import type { DataFile, TrainingSetup } from '../../common/training-jobs.js';
import type { Dataset } from '../data/dataset.js';
import { openDataset } from '../data/open.js';
import type { WorkContext } from '../work-context.js';
import { type Split, splitRows, splitWithFile } from './split.js';

export function labelsOf({ labels = [] }: DataReport): string[] {
  return labels.map(({ label }) => label).sort();
}

/** Reads data as the likeliest of `kinds` that it can be read as. The user's own choice stands. */
export async function readAs(
  kinds: DataKind[],
  given: DataOptions,
  open: (options: DataOptions) => Promise<Dataset>,
): Promise<Dataset> {
  const data = await open(given);
  if (given.kind || kinds.includes(data.kind)) return data;
  const kind = data.report.kinds.find((possible) => kinds.includes(possible));
  if (!kind) return data;
  await data.close();
  return open({ ...given, kind });
}

export function requireUnchanged({ path, sha256 }: DataFile, now: string): void {
  if (now === sha256) return;
  throw new TuneportError(
    'conflict',
    `${basename(path)} has changed since this training began. Put it back as it was and resume, or start a new training.`,
  );
}

/** The data sets of one job, which are closed together. */
export class JobData {
  private readonly opened = new Set<Dataset>();

  constructor(
    private readonly scratch: string,
    private readonly context: WorkContext,
  ) {}

  async open(path: string, options: DataOptions, part: 'train' | 'test' = 'train'): Promise<Dataset> {
    const data = await openDataset(path, options, this.scratch, this.context, part);
    this.opened.add(data);
    return data;
  }

  /** Opens validation data, with the training data's columns if it has them: few rows may suggest others. */
  openLike(path: string, { kind, report }: Dataset): Promise<Dataset> {
    const { columns, header } = report.options;
    return this.open(path, { kind, columns, header }, 'test').catch(() => this.open(path, { kind }, 'test'));
  }

  /** Opens data again as it was planned, or refuses when it has changed. */
  async reopen(file: DataFile, part?: 'test'): Promise<Dataset> {
    const data = await this.open(file.path, file.options, part);
    requireUnchanged(file, data.sha256);
    return data;
  }

  /** The rows of a stored training, split as they were when it was planned. */
  async resplit(setup: TrainingSetup): Promise<Split & { data: DataReport }> {
    const data = await this.reopen(setup.data);
    const second = setup.validation && (await this.reopen(setup.validation, 'test'));
    return { ...splitData(data, second, setup.input.seed as number), data: data.report };
  }

  async close(): Promise<void> {
    for (const data of this.opened) await data.close();
  }
}

export function splitData(data: Dataset, validation: Dataset | undefined, seed: number): Split {
  if (!validation) return splitRows(data, seed);
  const known = new Set(labelsOf(data.report));
  const unknown = labelsOf(validation.report).filter((label) => !known.has(label));
  if (unknown.length === 0) return splitWithFile(data, validation, seed);
  throw new TuneportError(
    'invalid_input',
    `The validation data has labels that the training data lacks: ${unknown.slice(0, 5).join(', ')}. ` +
      'Remove those rows, or add some to the training data.',
  );
}
