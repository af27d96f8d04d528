// Runs a text recipe in this process, and serves its result as an import would.
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import type { DataKind, DataReport, RowOfKind } from '../../common/datasets.js';
import type { ModelSpec } from '../../common/models.js';
import type { Classification } from '../../common/schema.js';
import { validateInput } from '../../common/validate.js';
import type { Rows } from '../../worker/data/dataset.js';
import { inspectModel } from '../../worker/inspect/inspect-model.js';
import { setupPredictor } from '../../worker/tasks/index.js';
import { train } from '../../worker/training/loop.js';
import type { Recipe, RecipeContext } from '../../worker/training/recipe.js';

const quiet = { signal: new AbortController().signal, emit: (): void => undefined };

export async function specOf(path: string): Promise<ModelSpec> {
  const { folder, description } = await inspectModel({ path });
  return { name: 'model', version: '1', folder, description, settings: { device: 'cpu' } };
}

export interface TextJob<Kind extends DataKind> {
  base: ModelSpec;
  training: RowOfKind[Kind][];
  validation: RowOfKind[Kind][];
  input?: Record<string, unknown>;
  scratch: string;
}

export function contextOf<Kind extends DataKind>(
  recipe: Recipe<Kind>,
  job: TextJob<Kind>,
): RecipeContext<Kind> {
  const { base, training, validation, input = {}, scratch } = job;
  const toRows = (rows: RowOfKind[Kind][]): Rows<Kind> => ({
    kind: recipe.kinds[0]!,
    length: rows.length,
    row: (index) => rows[index]!,
    rowNumber: (index) => index + 1,
  });
  const schema = recipe.schema(base, { rows: training.length } as DataReport, input);
  return {
    ...{ ...quiet, base, scratch, training: toRows(training), validation: toRows(validation) },
    input: validateInput(schema, input) as RecipeContext['input'],
    labels: [...new Set(training.flatMap((row) => ('label' in row ? [row.label] : [])))].sort(),
  };
}

/** Trains and exports. `before` and `after` are the learner's own validation results. */
export async function tune<Kind extends DataKind>(recipe: Recipe<Kind>, job: TextJob<Kind>) {
  const context = contextOf(recipe, job);
  const learner = await recipe.prepare(context);
  try {
    const before = await learner.validate();
    await train(learner, { settings: context.input, rows: job.training.length, context });
    const folder = mkdtempSync(join(job.scratch, 'tuned-'));
    await learner.exportTo(folder);
    return { before, after: await learner.validate(), model: await specOf(folder) };
  } finally {
    await learner.dispose();
  }
}

/** What the serving engine answers for each text. */
export async function answers<Output>(model: ModelSpec, texts: string[]): Promise<Output[]> {
  const predictor = await setupPredictor(model);
  try {
    return (await Promise.all(texts.map((text) => predictor.predict({ text }, quiet)))) as Output[];
  } finally {
    await predictor.dispose();
  }
}

/** Loss and accuracy through the serving engine. */
export async function scoreServed(model: ModelSpec, rows: RowOfKind['labelled-text'][]) {
  const outputs = await answers<Classification>(
    model,
    rows.map(({ text }) => text),
  );
  const mean = (of: (output: Classification, label: string) => number): number =>
    rows.reduce((sum, { label }, index) => sum + of(outputs[index]!, label), 0) / rows.length;
  return {
    loss: mean(({ labels }, right) => -Math.log(labels.find(({ label }) => label === right)!.score)),
    score: mean(({ label }, right) => Number(label === right)),
  };
}
