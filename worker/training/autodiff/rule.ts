import type { Graph, Node, Value } from '../graph/graph.js';

/** What a rule is told about the node that it differentiates. */
export interface Backward {
  /** The rule appends its nodes here. */
  graph: Graph;
  node: Node;
  /** The node's first input, its second (empty if it has none) and its first output. */
  x: Value;
  other: Value;
  y: Value;
  /** The gradient of the loss with respect to `y`. */
  dy: Value;
  /** The same for every output; undefined for one that the loss does not depend on. */
  outputGradients: (Value | undefined)[];
  /** Whether the input at this position depends on a parameter. */
  needs: (position: number) => boolean;
  /** The shape on the sample, else the declared one. Only the rank and the fixed sizes hold for every run. */
  shapeOf: (value: Value) => readonly (number | string)[] | undefined;
  /** Sums `gradient`, which has the shape of `y`, down to that of `value`, but for the last `spared` axes. */
  unbroadcast: (gradient: Value, value: Value, spared?: number) => Value;
  /** Throws when the shape is not known. */
  rankOf: (value: Value) => number;
  /** Refuses a form of the operator that the rule does not cover: `unsupported('with a dilation')`. */
  unsupported: (form: string) => never;
}

/**
 * The gradient for each input, by position. Those that are not needed are pruned, so a rule may build them
 * all. `null` is a gradient of zero; a needed one that is left out refuses the model.
 */
export type Gradients = (Value | null | undefined)[];

export interface Rule {
  /** Absent for an operator whose result does not vary smoothly with its inputs, such as `Shape`. */
  backward?: (step: Backward) => Gradients;
  /** The rule returns gradients as large as the result, and the walk sums them down to each input's shape. */
  broadcasts?: true;
}

/** By operator, named as in `Node.op`. */
export type Rules = Record<string, Rule>;
