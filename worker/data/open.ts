import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import type { DataOptions, Row } from '../../common/datasets.js';
import { systemCodeOf, TuneportError } from '../../common/errors.js';
import type { WorkContext } from '../work-context.js';
import { collect } from './collect.js';
import { openContent } from './content.js';
import type { Dataset } from './dataset.js';
import { Reading, type Split } from './source.js';
import { Spool } from './spool.js';

export function explain(error: unknown, path: string): unknown {
  const code = systemCodeOf(error) ?? '';
  const culprit = error instanceof Error && 'path' in error ? String(error.path) : path;
  if (['ENOENT', 'ENOTDIR'].includes(code)) {
    return new TuneportError('not_found', `There is no file or folder at ${culprit}. Check the path.`);
  }
  if (['EACCES', 'EPERM', 'EBUSY'].includes(code)) {
    const remedy = 'Check its permissions, and close any program that has it open.';
    return new TuneportError('invalid_file', `${culprit} cannot be read. ${remedy}`);
  }
  return error;
}

function warnOfUnusedOptions(reading: Reading): void {
  for (const [name, value] of Object.entries(reading.given)) {
    const isSet =
      value !== undefined && (typeof value !== 'object' || Object.keys(value as object).length > 0);
    if (isSet && name !== 'kind' && !(name in reading.detected)) {
      reading.warn(`The ${name} option does not apply to this data.`);
    }
  }
}

/**
 * Reads a file, folder or zip. Its rows stay in a new folder inside `scratch` until `close`.
 * `split` says which part to take from data that comes as train and test.
 */
export async function openDataset(
  path: string,
  options: DataOptions,
  scratch: string,
  context: WorkContext,
  split: Split = 'train',
): Promise<Dataset> {
  await mkdir(scratch, { recursive: true });
  const folder = await mkdtemp(join(resolve(scratch), 'data-'));
  const reading = new Reading(options, folder, context, split);
  const spool = new Spool<Row>(reading.newScratchPath());
  const close = async (): Promise<void> => {
    spool.close();
    await rm(folder, { recursive: true, force: true, maxRetries: 3 });
  };
  try {
    const content = await openContent(resolve(path), reading);
    warnOfUnusedOptions(reading);
    return { ...(await collect(content, spool, reading)), close };
  } catch (error) {
    await reading.end();
    await close();
    throw explain(error, path);
  } finally {
    await reading.end();
  }
}
