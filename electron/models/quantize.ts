import { createReadStream } from 'node:fs';
import { basename, dirname } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import type { BatchRow } from '../../common/batches.js';
import { invalidField, messageOf, TuneportError } from '../../common/errors.js';
import {
  quantizedName,
  type QuantizeRequest,
  type QuantizeResult,
  type Samples,
} from '../../common/quantize.js';
import { isFileField } from '../../common/schema.js';
import { mapStrings } from '../../common/schema-walk.js';
import type { App } from '../app.js';
import { requireComplete } from '../batches/plan.js';
import { inputOfRow } from '../batches/row-input.js';
import { readBatch } from '../batches/run-batch.js';
import type { ResolvedModel } from '../library.js';
import { parseNewName } from '../store/names.js';
import { requireFreeSpace, type Watch } from '../store/stage-files.js';
import { footprintOf } from '../supervisor/footprint.js';
import { jobOptionsOf, withScratch } from '../trainings/services.js';

const MAX_SAMPLES = 500;

function refusalOf({ version: { description } }: ResolvedModel): string | undefined {
  const { engine, task, entry, facts } = description;
  if (engine === 'llama') return 'it is a GGUF model. Download it in a smaller quantisation, such as Q4_K_M';
  if (engine !== 'onnx') return 'it is a folder of code, and only ONNX models can be';
  if (facts.quantizedFrom) return `it is already the int8 version of ${facts.quantizedFrom.name}`;
  if (/\.ort$/i.test(entry)) return 'an .ort file can only be served. Import the .onnx that it was made from';
  return task.includes('speech')
    ? `${task} models are not supported. Import a quantised export of it`
    : undefined;
}

/** Rows from all through the user's table or folder, read as a batch's are. */
async function samplesOf(
  app: App,
  { model, data, dataOptions }: QuantizeRequest & { data: string },
  scratch: string,
  watch: Watch,
): Promise<Samples> {
  const { columns, ...options } = dataOptions ?? {};
  const request = { model, path: data, options, columns };
  const { plan, source, path, rowsFile, ...batch } = await readBatch(app, request, scratch, watch);
  const schema = batch.model.version.description.schema.input;
  requireComplete(schema, plan, request);
  const place = { isFolder: source.isFolder, root: source.isFolder ? path : dirname(path) };
  const inputs: Samples['inputs'] = [];
  let [index, problem] = [0, ''];
  for await (const line of createInterface(createReadStream(rowsFile))) {
    if ((index++ * MAX_SAMPLES) % source.rows >= MAX_SAMPLES) continue;
    const row = JSON.parse(line) as BatchRow;
    try {
      if (row.problem) throw new Error(row.problem);
      const input = inputOfRow(schema, plan, row, place);
      inputs.push(mapStrings(schema, input, isFileField, (url) => fileURLToPath(url)) as typeof input);
    } catch (error) {
      problem ||= `Row ${row.number}: ${messageOf(error)}`;
    }
  }
  if (inputs.length === 0) throw invalidField('data', `none of its rows can be used. ${problem}`);
  return { source: `rows of ${basename(path)}`, inputs };
}

/** Stores an int8 version of an ONNX model. The original is untouched. */
export async function quantizeModel(
  app: App,
  request: QuantizeRequest,
  watch: Watch,
): Promise<QuantizeResult> {
  const { home, library, supervisor } = app;
  const original = library.resolve(request.model);
  const { spec, version } = original;
  const refusal = refusalOf(original);
  if (refusal) throw new TuneportError('unsupported', `${original.name} cannot be quantised: ${refusal}.`);
  const name = request.name ?? quantizedName(original.name);
  parseNewName(name);
  original.verify();
  requireFreeSpace(home.folder, version.description.memory.weightBytes / 2);

  const work = async (scratch: string): Promise<QuantizeResult> => {
    const { data } = request;
    const samples =
      data === undefined ? undefined : await samplesOf(app, { ...request, data }, scratch, watch);
    const args = { model: spec, files: version.files.map(({ path }) => path), samples, scratch };
    const heavy = { name: `Quantising ${original.name}`, memoryBytes: 2 * footprintOf(spec) };
    const { inspected, ...report } = await supervisor.runJob('quantize', args, {
      ...jobOptionsOf(watch),
      heavy,
    });
    const model = await library.import(inspected.folder, {
      ...watch,
      name,
      inspected,
      lineage: version.lineage,
    });
    return { ...report, model };
  };
  const unpin = library.versions.pin(version.id);
  return withScratch(home, work).finally(unpin);
}
