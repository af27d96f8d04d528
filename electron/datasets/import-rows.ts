import { createReadStream } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setImmediate } from 'node:timers/promises';
import { invalidField } from '../../common/errors.js';
import {
  type Example,
  type ImportedRows,
  type ImportRowsRequest,
  SAVED_KINDS,
} from '../../common/saved-datasets.js';
import { requireAbsolute } from '../library.js';
import type { Watch } from '../store/stage-files.js';
import { jobOptionsOf, type Services, withScratch } from '../trainings/services.js';
import type { Datasets, NewRow } from './datasets.js';

const BATCH = { rows: 1000, bytes: 8e6 };

async function* batchesIn(rowsFile: string): AsyncGenerator<NewRow[]> {
  let batch: NewRow[] = [];
  let bytes = 0;
  // JSON leaves the Unicode line separators as they are, and readline must not part a row at one.
  for await (const line of createInterface(createReadStream(rowsFile, 'latin1'))) {
    const example = JSON.parse(Buffer.from(line, 'latin1').toString()) as Example;
    const picture = 'image' in example ? await readFile(example.image) : undefined;
    bytes += line.length + (picture?.length ?? 0);
    if (batch.push({ example, picture }) < BATCH.rows && bytes < BATCH.bytes) continue;
    yield batch;
    [batch, bytes] = [[], 0];
  }
  yield batch;
}

/** Rows that the data set has keep their answers. So an import that was cut short can be repeated. */
export function importRows(
  { home, supervisor, datasets }: Services & { datasets: Datasets },
  name: string,
  request: ImportRowsRequest,
  watch: Watch,
): Promise<ImportedRows> {
  const path = requireAbsolute('path', request.path);
  const options = { ...request.options, kind: request.options?.kind ?? datasets.find(name)?.kind };
  return withScratch(home, async (scratch) => {
    const rowsFile = join(scratch, 'rows.jsonl');
    const args = { path, options, scratch, rowsFile };
    const { kind, rows, total } = await supervisor.runJob('copy-rows', args, jobOptionsOf(watch));
    if (!SAVED_KINDS.some((saved) => saved === kind))
      throw invalidField('path', `holds ${kind} rows, and a data set takes ${SAVED_KINDS.join(', ')}`);
    let [added, done] = [0, 0];
    for await (const batch of batchesIn(rowsFile)) {
      watch.signal?.throwIfAborted();
      added += datasets.add(name, batch, 'skip');
      watch.onProgress?.({ stage: 'Adding the rows', done: (done += batch.length), total: rows });
      await setImmediate();
    }
    return { added, known: rows - added, rejected: total - rows };
  });
}
