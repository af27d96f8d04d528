import { TuneportError } from '../../common/errors.js';
import type { OperatorChange, QuantizeReport } from '../../common/quantize.js';
import { Constants } from '../engines/onnx/rewrite/constants.js';
import type { Graph, Node } from '../training/graph/graph.js';
import { isFloat } from '../training/graph/tensor.js';
import type { WorkContext } from '../work-context.js';
import type { Balances } from './balance.js';
import { Int8Builder, type Int8Weight, type Rule, RULES, storeFor } from './operators.js';
import { loadDeferred, readWeight } from './weights.js';

/** A smaller weight saves nothing worth its error. */
const MIN_ELEMENTS = 1024;
const FLOAT32_BYTES = 4;

/** The other operators that do much of a model's arithmetic, and why they stay. */
const LEFT_ALONE: [RegExp, string][] = [
  [/^QLinear|Integer|NBits|^(Dynamic)?Quantize|^Q(Gemm|Attention)/, 'quantised already'],
  [
    /^(LSTM|GRU|RNN|Einsum|FusedMatMul|FusedConv|FusedGemm|EmbedLayerNormalization)$|Attention$|^(Tree|SVM|Linear)/,
    'there is no int8 form of it here',
  ],
];

class Tally {
  private readonly changes = new Map<string, OperatorChange>();

  add(operator: string, note: string): void {
    const key = `${operator} ${note}`;
    this.changes.set(key, { operator, note, count: (this.changes.get(key)?.count ?? 0) + 1 });
  }

  list(): OperatorChange[] {
    return [...this.changes.values()].sort((a, b) => b.count - a.count);
  }
}

class Quantizer {
  readonly changed = new Tally();
  readonly kept = new Tally();
  /** Of the weights that were narrowed: their elements, and those that are widened again on loading. */
  readonly elements = { narrowed: 0, widened: 0 };
  private readonly original: Graph;
  private readonly constants: Constants;
  private readonly builder: Int8Builder;
  /** Each weight as it is now stored, or why it stays. */
  private readonly stored = new Map<string, Int8Weight | string>();

  constructor(graph: Graph, balances: Balances) {
    this.original = graph.clone();
    this.constants = new Constants(this.original);
    this.builder = new Int8Builder(graph, balances);
  }

  /** Appends the node's replacement, if it has one. */
  async replace(node: Node): Promise<boolean> {
    const operator = node.op.split('.').at(-1)!;
    const rule = RULES[node.op];
    const name = rule?.weightOf(node, this.constants);
    if (!rule || !name) {
      const reason =
        rule && operator !== 'Gather'
          ? 'its operands are computed, or laid out unusually'
          : LEFT_ALONE.find(([pattern]) => pattern.test(operator))?.[1];
      if (reason) this.kept.add(operator, reason);
      return false;
    }
    const key = `${rule.layoutOf(node)} ${name}`;
    const weight = this.stored.get(key) ?? (await this.narrow(rule, node, name));
    this.stored.set(key, weight);
    if (typeof weight === 'string') this.kept.add(operator, weight);
    else {
      rule.replace(this.builder, node, weight);
      this.changed.add(operator, rule.note);
    }
    return typeof weight !== 'string';
  }

  private async narrow(rule: Rule, node: Node, name: string): Promise<Int8Weight | string> {
    const weight = await readWeight(this.original, name);
    if (!isFloat(weight)) return `its weights are ${weight.dtype}, not float32`;
    if (weight.data.length < MIN_ELEMENTS) return `it has fewer than ${MIN_ELEMENTS} weights`;
    if (!weight.data.every(Number.isFinite)) return 'not all of its weights are finite';
    this.elements.narrowed += weight.data.length;
    if (rule.widens) this.elements.widened += weight.data.length;
    return storeFor(this.builder, rule, node, weight);
  }
}

function nothingToDo(name: string, kept: OperatorChange[]): TuneportError {
  const reasons = kept.map(({ operator, note }) => ` ${operator} stays: ${note}.`).join('');
  const needed = `That takes one of ${Object.keys(RULES).join(', ')}, with float32 weights.`;
  return new TuneportError('unsupported', `${name} has nothing to quantise.${reasons} ${needed}`);
}

/** Changes a graph in place, reading one float32 weight at a time. */
export async function quantizeGraph(
  graph: Graph,
  balances: Balances,
  name: string,
  { signal, emit }: WorkContext,
): Promise<Pick<QuantizeReport, 'changed' | 'kept' | 'weightBytes'>> {
  const quantizer = new Quantizer(graph, balances);
  const nodes = graph.nodes.splice(0);
  for (const [index, node] of nodes.entries()) {
    signal.throwIfAborted();
    if (await quantizer.replace(node))
      emit({ type: 'progress', stage: 'Quantising', done: index, total: nodes.length });
    else graph.nodes.push(node);
  }
  const [changed, kept] = [quantizer.changed.list(), quantizer.kept.list()];
  if (changed.length === 0) throw nothingToDo(name, kept);
  await loadDeferred(graph.prune());
  const bytes = [...graph.initializers.values()].reduce((total, { data }) => total + data.byteLength, 0);
  const asFloats = (elements: number): number => bytes + (FLOAT32_BYTES - 1) * elements;
  const { narrowed, widened } = quantizer.elements;
  return { changed, kept, weightBytes: { before: asFloats(narrowed), after: asFloats(widened) } };
}
