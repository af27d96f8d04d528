// In a transformer, a few channels of each normalised vector are far larger than the rest, and would leave the
// rest few of int8's steps. Dividing them down, and multiplying the weights that they meet, gives the same product.
// The idea is that of SmoothQuant (Xiao and others, 2022).
import { type ModelSpec, TEXT_ENCODER_TASKS } from '../../common/models.js';
import { Constants } from '../engines/onnx/rewrite/constants.js';
import { OnnxSession, weightsIn } from '../engines/onnx/session.js';
import { TextEncoder } from '../engines/onnx/text-encoder.js';
import type { Graph, Value } from '../training/graph/graph.js';
import { serializeGraph } from '../training/graph/write.js';

export interface Balances {
  /** What to divide each channel of a value by. */
  divisors: ReadonlyMap<Value, Float32Array>;
  /** The outputs of GELU that reach far above zero. None goes far below it. */
  lopsided: ReadonlySet<Value>;
}

/** The share of a channel's excess, as a power, that moves to the weights. The vectors' rounding costs more. */
const MOVED_SHARE = 2 / 3;
const LOPSIDED_PEAK = 2;

/** A normalisation that is spelled out ends by adding its bias. */
const NORMALISATIONS = ['LayerNormalization', 'Add'];

/** The large channels are much the same for any text. None of these is among those that agreement is measured on. */
const TEXTS = [
  'Rain fell.',
  'Could you send me the agenda for Tuesday, and the slides?',
  'In 1912 the company opened three factories along the river; only one of them still stands today.',
  'ok',
];

/** Weights that layers share are left out, since each layer would then need a copy. */
function normalisedInputs(graph: Graph): Value[] {
  const constants = new Constants(graph);
  const products = graph.nodes.filter(
    ({ op, inputs }) => ['MatMul', 'Gemm'].includes(op) && constants.rankOf(inputs[1]) === 2,
  );
  const isShared = (weight: Value | undefined): boolean =>
    products.filter(({ inputs }) => inputs[1] === weight).length > 1;
  return graph.nodes
    .filter(({ op }) => NORMALISATIONS.includes(op))
    .map(({ outputs }) => outputs[0]!)
    .filter((value) => {
      const users = products.filter(({ inputs }) => inputs[0] === value);
      return users.length > 0 && !users.some(({ inputs }) => isShared(inputs[1]));
    });
}

function divisorsOf(peaks: Float32Array): Float32Array {
  const usual = peaks.toSorted()[peaks.length >> 1]!;
  return peaks.map((peak) =>
    usual > 0 && peak > usual && peak < Infinity ? (peak / usual) ** MOVED_SHARE : 1,
  );
}

/** The largest size of each channel of each value. */
async function peaksOf(
  graph: Graph,
  values: Value[],
  model: ModelSpec,
  folder: string,
): Promise<Map<Value, Float32Array>> {
  const encoder = await TextEncoder.load(model);
  const session = await OnnxSession.open(serializeGraph(graph.extract(values)), {
    device: 'cpu',
    config: { session: weightsIn(folder) },
  });
  const peaks = new Map<Value, Float32Array>();
  for (const text of TEXTS) {
    const results = await session.run(encoder.feeds([encoder.truncate(encoder.encode(text))]));
    for (const [value, { data, dims }] of Object.entries(results)) {
      const width = dims.at(-1)!;
      const soFar = peaks.get(value) ?? new Float32Array(width);
      for (const [index, element] of (data as Float32Array).entries())
        soFar[index % width] = Math.max(soFar[index % width]!, Math.abs(element));
      peaks.set(value, soFar);
    }
  }
  await session.dispose();
  return peaks;
}

/** None for a model that does not read text. `folder` is where the graph's weights lie. */
export async function findBalances(graph: Graph, model: ModelSpec, folder: string): Promise<Balances> {
  const normalised = TEXT_ENCODER_TASKS.includes(model.description.task) ? normalisedInputs(graph) : [];
  if (normalised.length === 0) return { divisors: new Map(), lopsided: new Set() };
  const activated = graph.nodes.filter(({ op }) => op === 'Gelu').map(({ outputs }) => outputs[0]!);
  const peaks = await peaksOf(graph, [...normalised, ...activated], model, folder);
  return {
    divisors: new Map(normalised.map((value) => [value, divisorsOf(peaks.get(value)!)])),
    lopsided: new Set(activated.filter((value) => peaks.get(value)!.some((peak) => peak > LOPSIDED_PEAK))),
  };
}
