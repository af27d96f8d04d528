import { Random } from '../../../common/random.js';
import { type Augmentation, augment } from '../../images/augment.js';
import { crossEntropy } from '../autodiff/losses.js';
import { type StepPlan, TrainingStep } from '../autodiff/training-step.js';
import type { Graph } from '../graph/graph.js';
import { LiveGraph } from '../graph/live-graph.js';
import { int64s, type TensorData } from '../graph/tensor.js';
import type { Learner } from '../recipe.js';
import { type Statistic, updateStatistics, useBatchStatistics } from './batch-statistics.js';
import { closeExamples, type Examples, type ExampleSets } from './examples.js';
import { type ImageContext, imageBatch, type Network, SAMPLE_ROWS } from './network.js';
import { exportNetwork } from './export.js';

const TARGETS = 'target_labels';

/** Makes the network's input from cached records. `random` is given only while training. */
export type Feed = (examples: Examples, rows: number[], random?: Random) => TensorData | Promise<TensorData>;

export function imageFeed({ steps }: Pick<Network, 'steps'>, { input }: ImageContext): Feed {
  return ({ records }, rows, random) => {
    const images = rows.map((row) => records.bytes(row));
    const augmentation = input.augmentation as Augmentation;
    return imageBatch(
      random ? images.map((image) => augment(image, steps, augmentation, random)) : images,
      steps,
    );
  };
}

/** `sample` is an input of `SAMPLE_ROWS` rows. */
export function planStep(
  network: Network,
  sample: TensorData,
  { input, base }: ImageContext,
): { graph: Graph; plan: StepPlan; statistics: Statistic[] } {
  const graph = network.graph.clone();
  const statistics = network.learnsStatistics ? useBatchStatistics(graph) : [];
  const targets = graph.input(TARGETS, 'int64');
  const plan = {
    loss: crossEntropy(graph, network.logits, targets, input.label_smoothing as number),
    trainable: network.trainable,
    sample: { [network.input]: sample, [TARGETS]: int64s(new Uint8Array(SAMPLE_ROWS)) },
    outputs: statistics.map(({ ofBatch }) => ofBatch),
    device: base?.settings.device,
  };
  return { graph, plan, statistics };
}

/** A session that gives a batch's loss and each row's best label, with the weights as they are at the time. */
function openScorer(network: Network, statistics: Statistic[], { base }: ImageContext): Promise<LiveGraph> {
  const graph = network.graph.clone();
  const loss = crossEntropy(graph, network.logits, graph.input(TARGETS, 'int64'));
  const outputs = [loss, graph.op('ArgMax', [network.logits], { axis: 1 })];
  const live = [...network.trainable, ...statistics].map(({ name }) => name);
  return LiveGraph.open(graph, { outputs, live, device: base?.settings.device });
}

export interface LearnerParts {
  /** What each step runs. */
  trained: Network;
  /** What is exported: the same, or a larger network that shares its weights. */
  served: Network;
  /** The learner closes them. */
  sets: ExampleSets;
  feed: Feed;
}

export async function openLearner(
  context: ImageContext,
  { trained, served, sets, feed }: LearnerParts,
): Promise<Learner> {
  const sample = await feed(sets.training, Array<number>(SAMPLE_ROWS).fill(0));
  const { graph, plan, statistics } = planStep(trained, sample, context);
  const step = await TrainingStep.open(graph, plan);
  const scorer = await openScorer(trained, statistics, context);
  const inputs = async (examples: Examples, rows: number[], random?: Random) => ({
    [trained.input]: await feed(examples, rows, random),
    [TARGETS]: int64s(rows.map((row) => examples.targets[row]!)),
  });
  return {
    parameters: step.parameters,
    buffers: statistics,
    async computeBatch(rows, seed) {
      const { loss, gradients, outputs } = await step.run(
        await inputs(sets.training, rows, new Random(seed)),
      );
      updateStatistics(statistics, outputs);
      return { loss, gradients, weight: rows.length };
    },
    async validate() {
      const { targets } = sets.validation;
      const waiting = [...targets.keys()];
      let [loss, right] = [0, 0];
      while (waiting.length > 0) {
        const rows = waiting.splice(0, context.input.batch_size);
        const [mean, best] = await scorer.run(await inputs(sets.validation, rows));
        loss += Number(mean!.data[0]) * rows.length;
        right += rows.filter((row, at) => Number(best!.data[at]) === targets[row]).length;
      }
      return { loss: loss / targets.length, score: right / targets.length };
    },
    exportTo: (folder) => exportNetwork(served, context.labels, folder),
    async dispose() {
      closeExamples(sets);
      await Promise.all([step.dispose(), scorer.dispose()]);
    },
  };
}
