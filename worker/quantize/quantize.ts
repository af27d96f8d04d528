import { realpathSync, statSync } from 'node:fs';
import { copyFile, mkdir } from 'node:fs/promises';
import { dirname, join, relative, sep } from 'node:path';
import { invalidField, TuneportError } from '../../common/errors.js';
import type { InspectedModel, Jobs } from '../../common/jobs.js';
import { type Agreement, QUANTIZED_FROM } from '../../common/quantize.js';
import { inspectModel } from '../inspect/inspect-model.js';
import { summariseOnnx } from '../inspect/onnx-summary.js';
import { fuseGelu } from '../training/graph/fuse.js';
import { readGraph } from '../training/graph/read.js';
import { writeGraph } from '../training/graph/write.js';
import type { WorkContext } from '../work-context.js';
import { agreementOf, type Answer, answersOf } from './agreement.js';
import { findBalances } from './balance.js';
import { quantizeGraph } from './quantize-graph.js';
import { builtInSamples } from './samples.js';

type Job = Jobs['quantize'];

/** Below these, the user is warned. */
const CLOSE = { cosine: 0.99, sameAnswer: 0.95 };

/** A graph's file and those of its weights, relative to `folder`. */
function graphFiles(folder: string, entry: string): { names: string[]; bytes: number } {
  const { files } = summariseOnnx(join(folder, entry));
  return {
    names: files.map((file) => relative(folder, file).replaceAll(sep, '/')),
    bytes: files.reduce((total, file) => total + statSync(file).size, 0),
  };
}

async function writeVersion(
  { model, files, scratch }: Job['args'],
  context: WorkContext,
): Promise<Omit<Job['result'], 'warnings'>> {
  const { entry, correction } = model.description;
  const folder = join(scratch, 'model');
  const before = graphFiles(model.folder, entry);
  // ONNX Runtime follows no link to weights, and here a graph's own file holds them.
  const path =
    before.names.length === 1 ? realpathSync(join(model.folder, entry)) : join(model.folder, entry);
  const graph = await readGraph(path, { inPlace: true });
  fuseGelu(graph);
  const balances = await findBalances(graph, model, dirname(path));
  const report = await quantizeGraph(graph, balances, model.name, context);
  graph.metadata[QUANTIZED_FROM] = `${model.name}:${model.version}`;

  context.emit({ type: 'progress', stage: 'Writing', done: 0, total: 1 });
  const sideFiles = files.filter((file) => !before.names.includes(file));
  for (const file of [entry, ...sideFiles]) await mkdir(dirname(join(folder, file)), { recursive: true });
  for (const file of sideFiles) await copyFile(join(model.folder, file), join(folder, file));
  await writeGraph(graph, join(folder, entry));
  const inspected = await inspectModel({ path: folder, stored: { entry, files: sideFiles }, correction });
  return {
    ...report,
    inspected,
    fileBytes: { before: before.bytes, after: graphFiles(folder, entry).bytes },
  };
}

/** It loads the new version even with nothing to ask it, so that one that cannot run is never stored. */
async function compare(
  { model, scratch, samples: given }: Job['args'],
  { folder, description }: InspectedModel,
  context: WorkContext,
): Promise<Agreement | undefined> {
  const { source = '', inputs = [] } = given ?? builtInSamples(description.schema.input) ?? {};
  const old = await answersOf(model, inputs, { ...context, scratch, stage: 'Asking the original' });
  const [refusal] = old;
  const taken = inputs.filter((_, index) => !(old[index] instanceof TuneportError));
  if (given && taken.length === 0 && refusal instanceof TuneportError)
    throw invalidField('data', `${model.name} takes none of its rows. ${refusal.message}`);
  const expected = old.filter((answer): answer is Answer => !(answer instanceof TuneportError));
  const answers = await answersOf({ ...model, folder, description }, taken, {
    ...context,
    scratch,
    stage: 'Asking the int8 version',
  });
  const pairs = answers.map((answer, index): [Answer, Answer] => {
    if (!(answer instanceof TuneportError)) return [expected[index]!, answer];
    throw new TuneportError(
      'unsupported',
      `The int8 version of ${model.name} fails where the original does not, so it was not kept. ${answer.message}`,
    );
  });
  return pairs.length > 0 ? agreementOf(source, pairs) : undefined;
}

function warningsOf(agreement: Agreement | undefined): string[] {
  if (!agreement)
    return ["Its answers were not compared with the original's, for lack of inputs. Give some as data."];
  const { cosine, sameAnswer = 1 } = agreement;
  const isClose = (cosine?.mean ?? 1) >= CLOSE.cosine && sameAnswer >= CLOSE.sameAnswer;
  return isClose
    ? []
    : [
        "Its answers differ noticeably from the original's. Score both on your own data before you rely on it.",
      ];
}

/** Writes an int8 version of an ONNX model into the scratch folder, and compares the two. */
export async function quantize(args: Job['args'], context: WorkContext): Promise<Job['result']> {
  const written = await writeVersion(args, context);
  const agreement = await compare(args, written.inspected, context);
  return { ...written, agreement, warnings: warningsOf(agreement) };
}
