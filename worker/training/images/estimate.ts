import { sizeOf } from '../../../common/shape.js';
import { sum } from '../../../common/sum.js';
import { grantedThreads } from '../../threads.js';
import { tracePath } from '../autodiff/differentiate.js';
import { deriveStep } from '../autodiff/training-step.js';
import type { Node } from '../graph/graph.js';
import type { Shapes } from '../graph/shapes.js';
import type { RecipeEstimate } from '../recipe.js';
import { BYTES_PER_PARAMETER, RUNTIME_BYTES } from '../recipe-parts.js';

import { planStep } from './learner.js';
import { blankBatch, type ImageContext, type Network, SAMPLE_ROWS } from './network.js';

/** Rough figures for one recent core. */
const SECONDS_PER_PRODUCT = 4e-11;
const SECONDS_PER_ELEMENT = 1.5e-9;
/** A backward pass costs about this many forward ones, in time and in memory. */
const BACKWARD_COST = 2;
const FEW_PICTURES = 10;

function elementsOf({ outputs }: Node, shapes: Shapes): number {
  return sizeOf(shapes.get(outputs[0]!) ?? []) / SAMPLE_ROWS;
}

/** For one picture, going forward. */
function secondsOf(node: Node, shapes: Shapes): number {
  const [input = [], weight = []] = node.inputs.map((name) => shapes.get(name));
  const terms = { Conv: sizeOf(weight.slice(1)), Gemm: input.at(-1), MatMul: input.at(-1) }[node.op] ?? 0;
  return elementsOf(node, shapes) * (SECONDS_PER_ELEMENT + terms * SECONDS_PER_PRODUCT);
}

/** Also refuses an operator that has no gradient rule. */
export async function estimateNetwork(
  network: Network,
  context: ImageContext,
  { frozenRunsOnce = false } = {},
): Promise<RecipeEstimate> {
  const { training, labels, input } = context;
  const { graph, plan } = planStep(network, await blankBatch(network.steps), context);
  const { shapes } = await deriveStep(graph, plan);
  const parameters = plan.trainable.map(({ name }) => name);
  const { path } = tracePath(graph, { loss: plan.loss, parameters });
  const seconds = (nodes: Node[]): number => sum(nodes.map((node) => secondsOf(node, shapes)));
  const perPicture =
    seconds(graph.nodes) / (frozenRunsOnce ? Math.max(1, input.epochs) : 1) + BACKWARD_COST * seconds(path);
  const trainableParameters = sum(parameters.map((name) => sizeOf(shapes.get(name)!)));
  const weightBytes = sum([...graph.initializers.values()].map(({ data }) => data.byteLength));
  const keptBytes = 4 * (1 + BACKWARD_COST) * sum(path.map((node) => elementsOf(node, shapes)));
  const scarce = training.length < FEW_PICTURES * labels.length;
  return {
    memoryBytes:
      RUNTIME_BYTES +
      4 * weightBytes +
      BYTES_PER_PARAMETER * trainableParameters +
      keptBytes * Math.min(input.batch_size, training.length),
    secondsPerEpoch: (perPicture * training.length) / grantedThreads(),
    trainableParameters,
    warnings: scarce
      ? [`There are fewer than ${FEW_PICTURES} training pictures for each label. Add more if you can.`]
      : [],
  };
}
