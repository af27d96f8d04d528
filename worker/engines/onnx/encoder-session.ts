import { realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Tensor } from 'onnxruntime-node';
import { messageOf } from '../../../common/errors.js';
import type { ModelSpec } from '../../../common/models.js';
import { Batcher, type Load } from '../batcher.js';
import { Lanes } from './lanes.js';
import { OnnxSession, type SessionSettings, runsOnCpu, type Tensors, weightsIn } from './session.js';

export interface EncoderSession {
  session: OnnxSession;
  /** Whether padded positions cost little, because only attention sees them. */
  skipsPadding: boolean;
  lanes?: Lanes;
}

/** A batch's values of the one output. */
export type BatchOutput = Pick<Tensor, 'data' | 'dims'>;

/** A short text alone, and that text again as the first row of a batch in which it is padded. */
export interface Probes {
  alone: Tensors;
  padded?: Tensors;
}

/** Of an answer's length. Rounding to int8 magnifies the last digit's differences between batch shapes. */
const TOLERANCE = { float: 1e-3, int8: 5e-2 };

async function errorFromPadding(session: OnnxSession, output: string, probes: Tensors[]): Promise<number> {
  const run = async (feeds: Tensors): Promise<Float32Array> =>
    (await session.run(feeds))[output]!.data as Float32Array;
  const [alone, padded] = await Promise.all(probes.map(run));
  let [error, size] = [0, Number.MIN_VALUE];
  for (const [index, value] of alone!.entries()) {
    error += (value - padded![index]!) ** 2;
    size += value ** 2;
  }
  return Math.sqrt(error / size);
}

async function openRewritten(
  spec: ModelSpec,
  output: string,
  probes: Tensors[],
): Promise<EncoderSession | undefined> {
  const path = realpathSync(join(spec.folder, spec.description.entry));
  const model = await (await import('./rewrite/index.js')).rewriteEncoder(path, output);
  if (!model) return undefined;
  const settings: SessionSettings = {
    device: spec.settings.device,
    // A memory plan is kept for each shape of input, and batches come in many.
    options: { enableMemPattern: false },
    config: {
      session: weightsIn(dirname(path)),
      // On a CPU these fused operators take longer than their parts.
      optimization: { disable_specified_optimizers: 'SkipLayerNormFusion;BiasGeluFusion' },
    },
  };
  const session = await OnnxSession.open(model, settings);
  const lanes = spec.roomy ? new Lanes({ model, settings }, output) : undefined;
  try {
    // Skipping padding is the one rewrite that guesses at layouts, and a lone text has none to skip.
    const error = await errorFromPadding(session, output, probes);
    if (error <= TOLERANCE[spec.description.facts.quantizedFrom ? 'int8' : 'float'])
      return { session, skipsPadding: true, lanes };
    throw new Error('padding changes its answers');
  } catch (error) {
    await session.dispose();
    throw error;
  }
}

/** Opens a text model for serving: rewritten to be faster where that is possible and safe, and else as it is. */
export async function openEncoderSession(
  spec: ModelSpec,
  output: string,
  { alone, padded }: Probes,
): Promise<EncoderSession> {
  const { device } = spec.settings;
  if (padded && runsOnCpu(device) && !/\.ort$/i.test(spec.description.entry)) {
    const rewritten = await openRewritten(spec, output, [alone, padded]).catch((error: unknown) =>
      console.error(`The graph runs as it was written, padding included: ${messageOf(error)}`),
    );
    if (rewritten) return rewritten;
  }
  const session = await OnnxSession.open(join(spec.folder, spec.description.entry), {
    device,
    warmUp: alone,
  });
  return { session, skipsPadding: false };
}

/** Batches a session's work. `answer` turns a batch's items into feeds for `run`, and its output into results. */
export function batcherOn<Item, Result>(
  { session, skipsPadding, lanes }: EncoderSession,
  output: string,
  answer: (items: Item[], run: (feeds: Tensors) => Promise<BatchOutput>) => Promise<Result[]>,
): Batcher<Item, Result> {
  const run = async (feeds: Tensors, load: Load): Promise<BatchOutput> => {
    if (lanes?.areOpen && load.lanes > 1) {
      const { data, shape } = await lanes.run(feeds);
      return { data, dims: shape };
    }
    const started = performance.now();
    const results = await session.run(feeds, [output]);
    lanes?.noteRun(load.items, performance.now() - started);
    return results[output]!;
  };
  return new Batcher((items, load) => answer(items, (feeds) => run(feeds, load)), {
    paddingIsCheap: skipsPadding,
    lanesFor: (items) => lanes?.countFor(items) ?? 1,
  });
}
