import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import type { DataOptions } from '../../common/datasets.js';
import type { WorkContext } from '../work-context.js';
import { collect, type Content, noRowsError } from './collect.js';
import type { Dataset } from './dataset.js';
import { hashFile } from './files.js';
import { openFile } from './formats/index.js';
import { interpret } from './layouts/detect.js';
import { peek, Reading } from './source.js';
import { Spool } from './spool.js';

async function openContent(path: string, reading: Reading): Promise<Content> {
  const { format, records } = await openFile(path, reading);
  const { head, all } = await peek(records, (_, count) => count >= 1000);
  const sample = head.flatMap((record) => ('values' in record ? [record.values] : []));
  if (sample.length === 0) throw noRowsError();
  return { format, records: all, ...interpret(sample, reading), sha256: () => hashFile(path, reading) };
}

/** Reads a file, folder or zip. Its rows stay in a new folder inside `scratch` until `close`. */
export async function openDataset(
  path: string,
  options: DataOptions,
  scratch: string,
  context: WorkContext,
): Promise<Dataset> {
  await mkdir(scratch, { recursive: true });
  const folder = await mkdtemp(join(resolve(scratch), 'data-'));
  const reading = new Reading(options, folder, context);
  const spool = new Spool(join(folder, 'rows'));
  const close = async (): Promise<void> => {
    spool.close();
    await rm(folder, { recursive: true, force: true });
  };
  try {
    return { ...(await collect(await openContent(resolve(path), reading), spool, reading)), close };
  } catch (error) {
    await close();
    throw error;
  }
}
