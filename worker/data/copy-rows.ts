import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import type { DataReport } from '../../common/datasets.js';
import type { Jobs } from '../../common/jobs.js';
import type { WorkContext } from '../work-context.js';
import { openDataset } from './open.js';

/** Writes a `Row` on each line of a file. The data stays open, as pictures from a zip lie in `scratch`. */
export async function copyRows(
  { path, options = {}, scratch, rowsFile }: Jobs['copy-rows']['args'],
  context: WorkContext,
): Promise<DataReport> {
  const dataset = await openDataset(path, options, scratch, context);
  function* lines(): Generator<string> {
    for (let index = 0; index < dataset.length; index++) yield `${JSON.stringify(dataset.row(index))}\n`;
  }
  await pipeline(lines, createWriteStream(rowsFile));
  return dataset.report;
}
