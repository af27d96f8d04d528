import { TuneportError } from '../../../common/errors.js';
import { listAttribute, numberAttribute } from './attributes.js';
import { type Graph, type Node, OPSET } from './graph.js';

const OLDEST_OPSET = 7;

/** Edits the node, and may append nodes that must run before it. */
type Upgrade = (node: Node, graph: Graph) => void;

/** Turns attributes into the inputs that follow the first, in this order. */
function toInputs(...names: string[]): Upgrade {
  return (node, graph) => {
    names.forEach((name, index) => {
      const value = node.attributes[name];
      const list = listAttribute(node, name);
      if (value === undefined) return;
      while (node.inputs.length <= index) node.inputs.push('');
      node.inputs[index + 1] = list ? graph.ints(list) : graph.scalar(numberAttribute(node, name, 0));
      delete node.attributes[name];
    });
  };
}

/** These once worked on all the axes from `axis` on, as if they were one. */
const flattenTrailingAxes: Upgrade = (node, graph) => {
  const axis = numberAttribute(node, 'axis', 1);
  node.attributes.axis = -1;
  if (axis === -1) return;
  const result = graph.op(node.op, [graph.op('Flatten', node.inputs, { axis })], { axis: -1 });
  Object.assign(node, { op: 'Reshape', inputs: [result, graph.op('Shape', node.inputs)], attributes: {} });
};

const countSplitOutputs: Upgrade = (node) => {
  if (!node.inputs[1]) node.attributes.num_outputs = node.outputs.length;
};

const moveTopK: Upgrade = (node, graph) => {
  node.inputs[1] = graph.ints([numberAttribute(node, 'k', 1)]);
  delete node.attributes.k;
};

/** Upsample and the first Resize took their scales second, and sampled from the corner. */
const modernResize: Upgrade = (node) => {
  node.op = 'Resize';
  node.inputs.splice(1, 0, '');
  Object.assign(node.attributes, { coordinate_transformation_mode: 'asymmetric', nearest_mode: 'floor' });
};

const REDUCTIONS = ['Mean', 'Max', 'Min', 'Prod', 'L1', 'L2', 'LogSum', 'LogSumExp', 'SumSquare'];

/** Each change to an operator that an older file would not survive, oldest first. */
const CHANGES: { since: number; ops: string[]; upgrade: Upgrade }[] = [
  { since: 9, ops: ['BatchNormalization'], upgrade: (node) => delete node.attributes.spatial },
  { since: 10, ops: ['Slice'], upgrade: toInputs('starts', 'ends', 'axes') },
  { since: 10, ops: ['TopK'], upgrade: moveTopK },
  { since: 11, ops: ['Clip'], upgrade: toInputs('min', 'max') },
  { since: 11, ops: ['Pad'], upgrade: toInputs('pads', 'value') },
  { since: 11, ops: ['Resize', 'Upsample'], upgrade: modernResize },
  { since: 12, ops: ['Dropout'], upgrade: toInputs('ratio') },
  { since: 13, ops: ['Squeeze', 'Unsqueeze', 'ReduceSum'], upgrade: toInputs('axes') },
  { since: 13, ops: ['Split'], upgrade: toInputs('split') },
  { since: 13, ops: ['Softmax', 'LogSoftmax', 'Hardmax'], upgrade: flattenTrailingAxes },
  { since: 18, ops: REDUCTIONS.map((name) => `Reduce${name}`), upgrade: toInputs('axes') },
  { since: 18, ops: ['Split'], upgrade: countSplitOutputs },
];

/** Brings a graph up to `OPSET`, so that gradient rules need to know only one form of each operator. */
export function upgradeOpset(graph: Graph): void {
  if (graph.opset < OLDEST_OPSET) {
    throw new TuneportError(
      'unsupported',
      `The model uses ONNX opset ${graph.opset}. Export it again with opset ${OLDEST_OPSET} or later.`,
    );
  }
  graph.rewrite((node) => {
    for (const { since, ops, upgrade } of CHANGES) {
      if (graph.opset < since && ops.includes(node.op)) upgrade(node, graph);
    }
    return false;
  });
  graph.opset = Math.max(graph.opset, OPSET);
}
