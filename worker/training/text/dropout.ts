import { Random } from '../../../common/random.js';
import type { Graph, Value } from '../graph/graph.js';
import { floats, int64s, type TensorData } from '../graph/tensor.js';

/** The input that picks each token's masks. */
export const MASK_CHOICES = 'dropout_mask_choices';
/** A prime, so that multiplying the choices by a site's number shuffles them. */
const MASKS = 2039;

/**
 * Applies dropout to these [rows, tokens, width] values. ONNX's own operator keeps a hidden random state, which
 * a resumed job could not repeat; here an input picks rows from a table of masks, which is also faster.
 */
export function insertDropout(graph: Graph, sites: Value[], width: number, rate: number): void {
  const random = new Random(MASKS);
  const elements = new Float32Array(MASKS * width).map(() => (random.uniform() < rate ? 0 : 1 / (1 - rate)));
  const masks = graph.constant(floats(elements, [MASKS, width]));
  const choices = graph.input(MASK_CHOICES, 'int64');
  graph.rewrite((node) => {
    const site = sites.indexOf(node.outputs[0] ?? '');
    if (site < 0 || rate === 0) return false;
    const whole = graph.freshName('before_dropout');
    graph.add({ ...node, outputs: node.outputs.with(0, whole) });
    const shuffled = graph.op('Mod', [graph.op('Mul', [choices, graph.ints(site + 1)]), graph.ints(MASKS)]);
    const mask = graph.op('Gather', [masks, shuffled]);
    graph.add({ op: 'Mul', inputs: [whole, mask], outputs: [sites[site]!], attributes: {} });
    return true;
  });
}

export function chooseMasks([rows = 0, tokens = 0]: readonly number[], random: Random): TensorData {
  return int64s(
    Array.from({ length: rows * tokens }, () => 1 + random.below(MASKS - 1)),
    [rows, tokens],
  );
}

/** Removes about `rate` of each row's inner tokens. Rows of one length lose as many, so no padding appears. */
export function dropTokens(rows: number[][], rate: number, random: Random): number[][] {
  const rounding = random.uniform();
  return rows.map((row) => {
    const kept = [...row];
    const count = Math.min(row.length - 3, Math.floor(rate * (row.length - 2) + rounding));
    for (let dropped = 0; dropped < count; dropped++) kept.splice(1 + random.below(kept.length - 2), 1);
    return kept;
  });
}
