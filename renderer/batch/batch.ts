import type { BatchPlan, BatchRequest, BatchResult } from '../../common/batches.js';
import type { DataOptions } from '../../common/datasets.js';
import { type ErrorInfo, toErrorInfo } from '../../common/errors.js';
import type { ModelDetail } from '../../common/models.js';
import type { Progress } from '../../common/runs.js';
import type { Schema } from '../../common/schema.js';
import { runTask, type Watcher } from '../api/http.js';
import type { Source } from '../drop/source.js';
import { type Drafts, parseDrafts, withoutFields } from '../forms/drafts.js';
import { fieldsOf } from '../forms/fields.js';
import { filesTaken } from '../forms/intake.js';
import { createStore, type Store } from '../ui/store.js';

/** The rows to run, and the user's choices about them. */
export interface Setup {
  name: string;
  path: string;
  options?: DataOptions;
  plan: BatchPlan;
  /** Input name to column name. */
  columns: Record<string, string>;
  label: string;
  /** The inputs that no column feeds. */
  drafts: Drafts;
}

/** One model's batch. It goes on while other screens are open. */
export interface Batch {
  setup?: Setup;
  work?: { progress: Progress; cancel: () => void };
  result?: BatchResult;
  error?: ErrorInfo;
}

const batches = new Map<string, Store<Batch>>();

export function batchOf(model: string): Store<Batch> {
  const batch = batches.get(model) ?? createStore<Batch>({});
  batches.set(model, batch);
  return batch;
}

/** A table input takes whole rows, so it has neither a column nor a fixed value. */
export function feedableInputs(schema: Schema): Schema {
  const tables = fieldsOf(schema).filter(([, field]) => field['x-meaning'] === 'table');
  return withoutFields(
    schema,
    tables.map(([name]) => name),
  );
}

export function fixedInputs(schema: Schema, { columns }: Setup): Schema {
  return withoutFields(feedableInputs(schema), Object.keys(columns));
}

async function carryOut(
  model: string,
  setup: Setup | undefined,
  task: (watcher: Watcher) => Promise<Batch>,
): Promise<void> {
  const batch = batchOf(model);
  batch.get().work?.cancel();
  const controller = new AbortController();
  const show = (state: Batch) => {
    if (!controller.signal.aborted) batch.set({ setup, ...state });
  };
  const cancel = () => {
    show({});
    controller.abort();
  };
  const onProgress = (progress: Progress) => show({ work: { progress, cancel } });
  onProgress({ stage: 'Reading the rows', done: 0, total: 0 });
  show(
    await task({ signal: controller.signal, onProgress }).catch((error: unknown) => ({
      error: toErrorInfo(error),
    })),
  );
}

export function chooseRows(model: string, source: Source, options?: DataOptions): void {
  void carryOut(model, undefined, async (watcher) => {
    const path = await source.locate(watcher);
    const plan = await runTask<BatchPlan>('/api/batches/plan', { model, path, options }, watcher);
    return {
      setup: {
        name: source.name,
        path,
        options,
        plan,
        columns: plan.columns,
        label: plan.label ?? '',
        drafts: {},
      },
    };
  });
}

export function runBatch({ name: model, schema }: ModelDetail): void {
  void filesTaken().then(() => {
    const { setup } = batchOf(model).get();
    if (!setup) return;
    const { path, options, plan, columns, label, drafts } = setup;
    // Null keeps the server from matching again a column that the user took away.
    const unmatched = Object.keys(plan.columns).filter((name) => !(name in columns));
    return carryOut(model, setup, async (watcher) => {
      const input = {
        ...Object.fromEntries(unmatched.map((name) => [name, null])),
        ...parseDrafts(fixedInputs(schema.input, setup), drafts),
      };
      const request: BatchRequest = { model, path, options, columns, label, input };
      return { result: await runTask<BatchResult>('/api/batches', request, watcher) };
    });
  });
}
