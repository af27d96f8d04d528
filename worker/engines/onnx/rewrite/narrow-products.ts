// Some files store their matrices as int8 and widen them to float32 on loading. Multiplying by the stored bytes is
// faster, and nearly as exact when each input is split into two bytes: a coarse one, and one for what that missed.
import type { Graph, Node, Value } from '../../../training/graph/graph.js';
import { Constants } from './constants.js';

/** What one level of each byte stands for, as a share of the largest value of its row. */
const COARSE_STEP = 1 / 127;
const FINE_STEP = COARSE_STEP / 254;

interface NarrowMatrix {
  levels: Value;
  columnScales: Value;
  columns: number;
}

function narrowMatrixOf(node: Node, constants: Constants): NarrowMatrix | undefined {
  if (node.op !== 'MatMul' || constants.has(node.inputs[0]!)) return undefined;
  const [widened, columnScales] = constants.operandsOf(node.inputs[1], 'Mul');
  const [levels] = constants.operandsOf(widened, 'Cast');
  const [matrix, scales] = [constants.stored(levels), constants.stored(columnScales)];
  if (matrix?.dtype !== 'int8' || matrix.shape.length !== 2 || scales?.dtype !== 'float32') return undefined;
  const columns = matrix.shape[1]!;
  const isByColumn = [`${columns}`, `1,${columns}`].includes(String(scales.shape));
  return isByColumn ? { levels: levels!, columnScales: columnScales!, columns } : undefined;
}

export function hasNarrowProducts(graph: Graph): boolean {
  const constants = new Constants(graph);
  return graph.nodes.some((node) => narrowMatrixOf(node, constants));
}

class ByteProducts {
  private readonly zero: Value;
  private readonly coarseStep: Value;
  private readonly fineStep: Value;
  private readonly lastAxis: Value;

  constructor(private readonly graph: Graph) {
    this.zero = graph.constant({ dtype: 'uint8', shape: [], data: Uint8Array.of(128) });
    this.coarseStep = graph.scalar(COARSE_STEP);
    this.fineStep = graph.scalar(FINE_STEP);
    this.lastAxis = graph.ints([-1]);
  }

  /** x times the matrices side by side. Each row of x has its own scale, so no text's answer depends on another. */
  times(x: Value, matrices: NarrowMatrix[]): Value {
    const { graph, zero, coarseStep, fineStep, lastAxis } = this;
    const peak = graph.op('ReduceMax', [graph.op('Abs', [x]), lastAxis]);
    // A row of zeros is divided by zero, but whatever bytes come of that are multiplied by zero again.
    const shares = graph.op('Div', [x, peak]);
    const coarse = graph.op('QuantizeLinear', [shares, coarseStep, zero]);
    const missed = graph.op('Sub', [shares, graph.op('DequantizeLinear', [coarse, coarseStep, zero])]);
    const fine = graph.op('QuantizeLinear', [missed, fineStep, zero]);
    const levels = this.joined(matrices.map((matrix) => matrix.levels));
    const scales = this.joined(
      matrices.map((matrix) => graph.op('Reshape', [matrix.columnScales, lastAxis])),
    );
    const product = (bytes: Value, step: Value): Value =>
      graph.op('com.microsoft.MatMulIntegerToFloat', [bytes, levels, step, scales, zero]);
    return graph.op('Mul', [graph.op('Add', [product(coarse, coarseStep), product(fine, fineStep)]), peak]);
  }

  private joined(values: Value[]): Value {
    return values.length > 1 ? this.graph.op('Concat', values, { axis: -1 }) : values[0]!;
  }
}

/** The products of one input, such as attention's three, become one. */
export function keepProductsNarrow(graph: Graph): void {
  const constants = new Constants(graph);
  const matrices = new Map(graph.nodes.map((node) => [node, narrowMatrixOf(node, constants)]));
  const narrow = graph.nodes.filter((node) => matrices.get(node));
  const products = new ByteProducts(graph);
  graph.rewrite((node) => {
    if (!matrices.get(node)) return false;
    const siblings = narrow.filter(({ inputs }) => inputs[0] === node.inputs[0]);
    if (node !== siblings[0]) return true;
    const parts = siblings.map((sibling) => matrices.get(sibling)!);
    const whole = products.times(node.inputs[0]!, parts);
    const outputs = siblings.flatMap((sibling) => sibling.outputs);
    const widths = graph.ints(parts.map(({ columns }) => columns));
    graph.add(
      parts.length > 1
        ? { op: 'Split', inputs: [whole, widths], outputs, attributes: { axis: -1 } }
        : { op: 'Identity', inputs: [whole], outputs, attributes: {} },
    );
    return true;
  });
  graph.prune();
}
