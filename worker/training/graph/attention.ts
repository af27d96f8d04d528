// Finds BERT's form of attention, which exporters spell out in some twenty operators.
import { listAttribute, numberAttribute } from './attributes.js';
import type { Graph, Node, Value } from './graph.js';
import { Matcher } from './matcher.js';

/** The ways from [rows, tokens, width] to [rows, heads, tokens, size]: each step is a reshape or a permutation. */
const TO_HEADS = ['reshape 0213'];
/** The same for keys, whose last two axes are swapped. */
const TO_TURNED_HEADS = ['reshape 0231', 'reshape 0213 0132', 'reshape 0213 reshape 021 reshape'];

interface Scaled {
  value: Value;
  scale: number;
}

interface Projection extends Scaled {
  heads: number;
  size: number;
}

interface Attention extends Omit<Projection, 'value'> {
  /** The queries, keys and values, as [rows, tokens, width]. */
  inputs: Value[];
  /** Their scaled products, and what is added to them: the mask, and any bias by position. */
  scores: Value;
  bias: Value;
}

const stepOf = (node: Node | undefined): string | undefined =>
  node?.op === 'Reshape'
    ? 'reshape'
    : node?.op === 'Transpose'
      ? listAttribute(node, 'perm')?.join('')
      : undefined;

export class AttentionMatcher extends Matcher {
  /** The attention that `node` completes by putting the heads together again. */
  attentionEndingIn(node: Node): Attention | undefined {
    const turned = this.producerOf(node.inputs[0]);
    if (node.op !== 'Reshape' || stepOf(turned) !== '0213' || this.sizesOf(node).length !== 3)
      return undefined;
    const [weights, values] = this.operands(turned!.inputs[0], 'MatMul');
    const [scaledScores, bias] = this.operands(this.softmaxArgument(this.withoutNanGuard(weights)), 'Add');
    const scores = this.unscaled(scaledScores);
    const [queries, keys] = this.operands(scores.value, 'MatMul');
    const query = this.projection(queries, TO_HEADS);
    const key = this.projection(keys, TO_TURNED_HEADS);
    const value = this.projection(values, TO_HEADS);
    if (!query || !key || value?.scale !== 1 || !bias) return undefined;
    if ([key, value].some(({ heads, size }) => heads !== query.heads || size !== query.size))
      return undefined;
    const scale = scores.scale * query.scale * key.scale;
    // To the operator, a scale of zero means its default.
    if (!(scale > 0)) return undefined;
    return { ...query, scale, inputs: [query.value, key.value, value.value], scores: scaledScores!, bias };
  }

  /** What `value` is a softmax of, along the last of four axes. Before opset 13 that comes between two reshapes. */
  private softmaxArgument(value: Value | undefined): Value | undefined {
    const along = (op: string, result: Value | undefined, usual: number): Value | undefined => {
      const node = this.producerOf(result);
      return node?.op === op && [-1, 3].includes(numberAttribute(node, 'axis', usual))
        ? node.inputs[0]
        : undefined;
    };
    const [flat, shape] = this.operands(value, 'Reshape');
    if (!flat) return along('Softmax', value, -1);
    const argument = along('Flatten', along('Softmax', flat, -1), 1);
    return this.operands(shape, 'Shape')[0] === argument ? argument : undefined;
  }

  /** The guard is for a token that may see no other, which only padding is. */
  private withoutNanGuard(value: Value | undefined): Value | undefined {
    const [isNan, , guarded] = this.operands(value, 'Where');
    return guarded && this.operands(isNan, 'IsNaN')[0] === guarded ? guarded : value;
  }

  private unscaled(value: Value = ''): Scaled {
    const node = this.producerOf(value);
    const number = this.numberOf(node?.inputs[1]);
    if (number === undefined || (node?.op !== 'Mul' && node?.op !== 'Div')) return { value, scale: 1 };
    const inner = this.unscaled(node.inputs[0]);
    return { value: inner.value, scale: node.op === 'Mul' ? inner.scale * number : inner.scale / number };
  }

  private projection(end: Value | undefined, ways: string[]): Projection | undefined {
    const path: Node[] = [];
    let { value, scale } = this.unscaled(end);
    for (let node = this.producerOf(value); node && stepOf(node); node = this.producerOf(value)) {
      path.unshift(node);
      const inner = this.unscaled(node.inputs[0]);
      [value, scale] = [inner.value, scale * inner.scale];
    }
    if (!ways.includes(path.map(stepOf).join(' '))) return undefined;
    const sizes = this.sizesOf(path[0]!);
    // Either of the two may be -1, for what the other leaves.
    const [heads = 0, size = 0] = [2, 3].map((axis) =>
      sizes[axis] === -1 ? this.widthOf(value) / (sizes[5 - axis] ?? NaN) : sizes[axis],
    );
    return sizes.length === 4 && heads > 0 && size > 0 ? { value, scale, heads, size } : undefined;
  }

  /** The shape that a `Reshape` asks for, with undefined for a size that is computed. */
  private sizesOf({ inputs: [, shape] }: Node): (number | undefined)[] {
    const sizeOf = (part: Value): number | undefined =>
      this.numberOf(this.operands(part, 'Unsqueeze')[0] ?? part);
    return this.graph.numbersOf(shape) ?? this.operands(shape, 'Concat').map(sizeOf);
  }

  /** Of a linear layer's result, as its bias tells. */
  private widthOf(value: Value): number {
    const { initializers, deferred } = this.graph;
    const shapes = this.operands(value, 'Add').map(
      (name) => (initializers.get(name) ?? deferred.get(name))?.shape,
    );
    return shapes.find((shape) => shape?.length === 1)?.[0] ?? NaN;
  }
}

/** Has each attention take its scores in one product, with no pass to scale its operands or to turn its keys. */
export function shortenAttention(graph: Graph): void {
  const matcher = new AttentionMatcher(graph);
  const attentions = graph.nodes.flatMap((node) => matcher.attentionEndingIn(node) ?? []);
  graph.substitute(({ outputs }) => {
    const attention = attentions.find(({ scores }) => scores === outputs[0]);
    if (!attention) return undefined;
    const { inputs, heads, size, scale } = attention;
    const operands = inputs.slice(0, 2).map((x) => {
      const split = graph.op('Reshape', [x, graph.ints([0, 0, heads, size])]);
      return graph.op('Transpose', [split], { perm: [0, 2, 1, 3] });
    });
    return graph.op('com.microsoft.FusedMatMul', operands, { transB: 1, alpha: scale });
  });
  graph.prune();
}
