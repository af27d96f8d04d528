import { TuneportError } from '../../../common/errors.js';
import type { Graph, Node, Value } from '../graph/graph.js';
import type { Shapes } from '../graph/shapes.js';
import type { Backward } from './rule.js';
import { RULES } from './rules/index.js';

export interface Objective {
  /** A float32 value without axes. */
  loss: Value;
  /** Inputs or initializers. */
  parameters: Value[];
  /**
   * From `probeShapes`. A graph that is too large to probe may do without, if no operand that depends on a
   * parameter is ever broadcast.
   */
  shapes?: Shapes;
}

function refusal(what: string): TuneportError {
  return new TuneportError(
    'unsupported',
    `This model cannot be fine-tuned: there is no gradient rule for ${what}. ` +
      'Use a float32 export without quantised or fused operators, or train only a head.',
  );
}

/** The nodes through which a parameter affects the loss, last first, and the values that they vary. */
export function tracePath(
  graph: Graph,
  { loss, parameters }: Objective,
): { path: Node[]; varying: Set<Value> } {
  const varying = new Set(parameters);
  const carriers = graph.nodes.filter(({ op, inputs, outputs }) => {
    const blocks = op in RULES && !RULES[op]?.backward;
    if (blocks || !inputs.some((input) => varying.has(input))) return false;
    for (const output of outputs) if (output) varying.add(output);
    return true;
  });
  const affecting = new Set([loss]);
  const path = carriers.reverse().filter(({ inputs, outputs }) => {
    if (!outputs.some((output) => output && affecting.has(output))) return false;
    for (const input of inputs) affecting.add(input);
    return true;
  });
  return { path, varying };
}

/** Sums `gradient`, which has the shape `from`, over the axes along which a `to` was broadcast. */
function unbroadcast(
  graph: Graph,
  gradient: Value,
  [from, to]: [readonly number[], readonly number[]],
  spared: number,
): Value {
  const added = from.length - to.length;
  const leading = Array.from({ length: added }, (_, axis) => axis);
  const stretched = [...to.keys()].filter(
    (axis) => axis < to.length - spared && to[axis] === 1 && from[axis + added] !== 1,
  );
  const sum = (value: Value, axes: number[], keepdims: number): Value =>
    axes.length > 0 ? graph.op('ReduceSum', [value, graph.ints(axes)], { keepdims }) : value;
  return sum(sum(gradient, leading, 0), stretched, 1);
}

function describeStep(
  graph: Graph,
  node: Node,
  outputGradients: (Value | undefined)[],
  { varying, shapes }: { varying: Set<Value>; shapes?: Shapes },
): Backward {
  const shapeOf: Backward['shapeOf'] = (value) =>
    shapes?.get(value) ??
    (graph.inputs.get(value) ?? graph.initializers.get(value) ?? graph.deferred.get(value))?.shape;
  const unsupported = (form: string): never => {
    throw refusal(`${node.op} ${form}`);
  };
  const [x = '', other = ''] = node.inputs;
  const [y = ''] = node.outputs;
  return {
    ...{ graph, node, x, other, y, outputGradients, shapeOf, unsupported },
    unbroadcast: (gradient, value, spared = 0) => {
      const [from, to] = [shapes?.get(y), shapes?.get(value)];
      return from && to ? unbroadcast(graph, gradient, [from, to], spared) : gradient;
    },
    dy: outputGradients[0] ?? '',
    needs: (position) => varying.has(node.inputs[position] ?? ''),
    rankOf: (value) => shapeOf(value)?.length ?? unsupported('on a tensor of unknown rank'),
  };
}

/**
 * Appends the backward pass to `graph`, and returns the gradient of each parameter, in order. Make them
 * outputs, then `prune`. Throws, naming them all, when operators on the way have no rule.
 */
export function differentiate(graph: Graph, objective: Objective): Value[] {
  const { loss, parameters, shapes } = objective;
  const { path, varying } = tracePath(graph, objective);
  const missing = new Set(path.map(({ op }) => op).filter((op) => !(op in RULES)));
  if (missing.size > 0) throw refusal([...missing].sort().join(', '));

  const gradients = new Map([[loss, graph.scalar(1)]]);
  for (const node of path) {
    const outputGradients = node.outputs.map((output) => gradients.get(output));
    if (!outputGradients.some(Boolean)) continue;
    const step = describeStep(graph, node, outputGradients, { varying, shapes });
    const { backward, broadcasts } = RULES[node.op]!;
    const results = backward!(step);
    node.inputs.forEach((input, position) => {
      let gradient = results[position];
      if (!varying.has(input) || gradient === null) return;
      gradient ??= step.unsupported(`with respect to its input ${position + 1}`);
      if (broadcasts) gradient = step.unbroadcast(gradient, input);
      const earlier = gradients.get(input);
      gradients.set(input, earlier ? graph.op('Add', [earlier, gradient]) : gradient);
    });
  }
  return parameters.map((name) => gradients.get(name) ?? graph.op('Mul', [name, 0]));
}
