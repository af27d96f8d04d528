import { createReadStream, createWriteStream } from 'node:fs';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { pipeline } from 'node:stream/promises';
import type { BatchPlan, BatchRequest, BatchResult, BatchRow, BatchSource } from '../../common/batches.js';
import { messageOf } from '../../common/errors.js';
import { validateInput } from '../../common/validate.js';
import type { App } from '../app.js';
import { requireAbsolute, type ResolvedModel } from '../library.js';
import { succeeded } from '../runs/live-run.js';
import type { Watch } from '../store/stage-files.js';
import { jobOptionsOf, withScratch } from '../trainings/services.js';
import { planBatch, requireComplete } from './plan.js';
import { csvLine, Results, type RowOutcome } from './results.js';
import { inputOfRow } from './row-input.js';

const DEFAULT_CONCURRENCY = 8;
const PROGRESS_INTERVAL_MS = 200;
/** Tells Excel that the file is UTF-8. */
const BYTE_ORDER_MARK = '\uFEFF';

interface Batch {
  model: ResolvedModel;
  path: string;
  source: BatchSource;
  plan: BatchPlan;
  rowsFile: string;
}

export async function readBatch(
  { library, supervisor }: App,
  request: BatchRequest,
  scratch: string,
  watch: Watch,
): Promise<Batch> {
  const model = library.resolve(request.model);
  const [path, rowsFile] = [requireAbsolute('path', request.path), join(scratch, 'rows.jsonl')];
  const source = await supervisor.runJob(
    'read-batch',
    { path, options: request.options, scratch, rowsFile },
    jobOptionsOf(watch),
  );
  return {
    model,
    path,
    source,
    rowsFile,
    plan: planBatch(model.version.description.schema.input, source, request),
  };
}

export function previewBatch(app: App, request: BatchRequest, watch: Watch): Promise<BatchPlan> {
  return withScratch(app.home, async (scratch) => (await readBatch(app, request, scratch, watch)).plan);
}

/** Never rejects: a row's failure goes in its line of the results. */
async function runRow(
  { runs }: App,
  batch: Batch,
  fixed: object | undefined,
  row: BatchRow,
  signal?: AbortSignal,
): Promise<RowOutcome> {
  const { model, plan, path, source } = batch;
  const started = performance.now();
  const outcome = (fields: Partial<RowOutcome>): RowOutcome => ({
    row,
    ...fields,
    milliseconds: performance.now() - started,
  });
  if (row.problem) return outcome({ error: row.problem });
  try {
    const { isFolder } = source;
    const input = inputOfRow(model.version.description.schema.input, plan, row, {
      isFolder,
      root: isFolder ? path : dirname(path),
    });
    const live = runs.predict(model, { ...input, ...fixed }, { localFiles: true, signal, source: 'window' });
    return outcome({ output: (await succeeded(live)).output });
  } catch (error) {
    return outcome({ error: messageOf(error) });
  }
}

/** Maps up to `limit` items at once, and gives the results in order. */
async function* mapInOrder<Item, Result>(
  items: AsyncIterable<Item>,
  limit: number,
  map: (item: Item) => Promise<Result>,
): AsyncGenerator<Result> {
  const underWay: Promise<Result>[] = [];
  for await (const item of items) {
    if (underWay.push(map(item)) >= limit) yield await (underWay.shift() as Promise<Result>);
  }
  for (const result of underWay) yield await result;
}

async function runRows(
  app: App,
  batch: Batch,
  request: BatchRequest,
  scratch: string,
  { signal, onProgress }: Watch,
): Promise<BatchResult> {
  const { plan, model } = batch;
  const results = new Results(plan, model.version.description.schema);
  const started = performance.now();
  async function* lines(): AsyncGenerator<string> {
    yield BYTE_ORDER_MARK + csvLine(results.header);
    const limit = Math.min(request.concurrency ?? DEFAULT_CONCURRENCY, app.config.maxQueue);
    const run = (line: string): Promise<RowOutcome> =>
      runRow(app, batch, request.input, JSON.parse(line) as BatchRow, signal);
    let [done, reported] = [0, 0];
    for await (const outcome of mapInOrder(createInterface(createReadStream(batch.rowsFile)), limit, run)) {
      yield csvLine(results.add(outcome));
      const elapsed = performance.now() - started;
      if (++done < plan.rows && elapsed - reported < PROGRESS_INTERVAL_MS) continue;
      reported = elapsed;
      onProgress?.({
        stage: 'Running',
        done,
        total: plan.rows,
        secondsLeft: ((elapsed / 1000) * (plan.rows - done)) / done,
      });
    }
  }
  const file = join(scratch, 'results.csv');
  await pipeline(lines, createWriteStream(file), { signal });
  return {
    ...plan,
    ...results.summary(),
    seconds: (performance.now() - started) / 1000,
    results: app.fileStore.add(file),
  };
}

/** Runs a model over a table or folder, a few rows at a time, holding none of it in memory. */
export function runBatch(app: App, request: BatchRequest, watch: Watch): Promise<BatchResult> {
  return withScratch(app.home, async (scratch) => {
    const batch = await readBatch(app, request, scratch, watch);
    const { version } = batch.model;
    const schema = version.description.schema.input;
    validateInput({ ...schema, required: [] }, request.input ?? {});
    requireComplete(schema, batch.plan, request);
    const unpin = app.library.versions.pin(version.id);
    try {
      // First, so that a model which cannot load fails once, and loading is not counted as latency.
      watch.onProgress?.({ stage: 'Loading the model', done: 0, total: batch.plan.rows });
      await app.supervisor.load(batch.model);
      return await runRows(app, batch, request, scratch, watch);
    } finally {
      unpin();
    }
  });
}
