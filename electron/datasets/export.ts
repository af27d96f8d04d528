import { createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { setImmediate } from 'node:timers/promises';
import { TuneportError } from '../../common/errors.js';
import { imageFormatOf } from '../../common/image-check.js';
import { folderOfLabel } from '../../common/labels.js';
import { datasetNamedBy, exportNameOf, type SavedRow } from '../../common/saved-datasets.js';
import type { Home } from '../store/home.js';
import { withScratch } from '../trainings/services.js';
import type { Datasets } from './datasets.js';

const PAGE_ROWS = 500;

/** A page at a time, so that other requests get their turn. */
async function* rowsOf(datasets: Datasets, name: string): AsyncGenerator<SavedRow> {
  let page = datasets.rows(name, PAGE_ROWS);
  for (; page.length > 0; page = datasets.rows(name, PAGE_ROWS, page.at(-1)!.id)) {
    yield* page;
    await setImmediate();
  }
}

async function* jsonLines(datasets: Datasets, name: string): AsyncGenerator<string> {
  for await (const { example } of rowsOf(datasets, name)) yield `${JSON.stringify(example)}\n`;
}

async function* zippedPictures(datasets: Datasets, name: string): AsyncGenerator<Uint8Array> {
  const { Zip, ZipPassThrough } = await import('fflate');
  const chunks: Uint8Array[] = [];
  const zip = new Zip((error, chunk) => {
    if (error) throw error;
    chunks.push(chunk);
  });
  for await (const { id, example, createdAt } of rowsOf(datasets, name)) {
    const picture = datasets.picture(name, id);
    // It was removed meanwhile.
    if (!picture || !('label' in example)) continue;
    const file = new ZipPassThrough(`${folderOfLabel(example.label)}/${id}.${imageFormatOf(picture)}`);
    file.mtime = createdAt;
    zip.add(file);
    file.push(picture, true);
    yield* chunks.splice(0);
  }
  zip.end();
  yield* chunks;
}

/** The data set as a file that training reads: JSONL, or a zip with a folder for each label. */
export function exportDataset(datasets: Datasets, name: string): AsyncIterable<string | Uint8Array> {
  return (datasets.get(name).kind === 'labelled-images' ? zippedPictures : jsonLines)(datasets, name);
}

/** Gives `use` a path as it is, and for `dataset:NAME` the path of an export that lasts as long as the call. */
export async function withData<Result>(
  { home, datasets }: { home: Home; datasets: Datasets },
  reference: string,
  use: (path: string) => Promise<Result>,
): Promise<Result> {
  const name = datasetNamedBy(reference);
  if (name === undefined) return use(reference);
  const dataset = datasets.get(name);
  if (dataset.rows === 0)
    throw new TuneportError('invalid_input', `${name} has no rows. Correct an answer, or add a file to it.`);
  return withScratch(home, async (scratch) => {
    const path = join(scratch, exportNameOf(dataset));
    await pipeline(exportDataset(datasets, name), createWriteStream(path));
    return use(path);
  });
}
