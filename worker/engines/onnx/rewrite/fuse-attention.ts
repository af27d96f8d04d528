import { AttentionMatcher } from '../../../training/graph/attention.js';
import type { Graph } from '../../../training/graph/graph.js';
import { memoOfValues } from '../../../training/graph/memo.js';

/**
 * On a short text, starting attention's many operators takes longer than their work. One of another form, such as
 * with rotary positions or shared keys, is left alone.
 */
export function fuseAttention(graph: Graph): void {
  const matcher = new AttentionMatcher(graph);
  const once = memoOfValues();
  graph.substitute((node) => {
    const attention = matcher.attentionEndingIn(node);
    if (!attention) return undefined;
    const { inputs, bias, heads, scale } = attention;
    // The operator does not broadcast a bias over the tokens.
    const square = once(bias, () => {
      const tokens = graph.op('Shape', [inputs[0]!], { start: 1, end: 2 });
      return graph.op('Expand', [
        bias,
        graph.op('Concat', [graph.ints([1, 1]), tokens, tokens], { axis: 0 }),
      ]);
    });
    return graph.op('com.microsoft.MultiHeadAttention', [...inputs, '', '', square], {
      num_heads: heads,
      scale,
    });
  });
  graph.prune();
}
