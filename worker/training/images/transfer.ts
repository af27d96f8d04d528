// Training on a backbone, which stays frozen or learns along with its new head.
import { foldConstants } from '../graph/fold.js';
import { LiveGraph } from '../graph/live-graph.js';
import { train } from '../loop.js';
import type { Learner, RecipeEstimate } from '../recipe.js';
import { type Backbone, backboneWeights, type Depth, loadBackbone } from './backbone.js';
import { estimateNetwork } from './estimate.js';
import { cacheExamples, type Encode, type Examples, newExamples } from './examples.js';
import {
  attachHead,
  HEAD_SETTINGS,
  type HeadedNetwork,
  openHeadLearner,
  sampleEachLabel,
} from './feature-head.js';
import { imageFeed, openLearner } from './learner.js';
import { type ImageContext, imageBatch, type Network } from './network.js';

const HEAD_RATE_SCALE = 10;
const HEAD_FITTING_STEPS = 200;

/** Lends `work` a function that gives the backbone's features for each picture. */
async function withFeatures<Result>(
  { graph, input, steps, features, width }: Backbone,
  { base }: ImageContext,
  work: (featuresOf: Encode) => Promise<Result>,
): Promise<Result> {
  const session = await LiveGraph.open(graph, { outputs: [features], device: base?.settings.device });
  try {
    return await work(async (images) => {
      const data = (await session.run({ [input]: await imageBatch(images, steps) }))[0]!.data as Float32Array;
      return images.map((_, row) => data.subarray(row * width, (row + 1) * width));
    });
  } finally {
    await session.dispose();
  }
}

async function buildFrozen({ base, labels }: ImageContext): Promise<HeadedNetwork> {
  return attachHead(await loadBackbone(base!), labels.length);
}

export async function estimateHead(context: ImageContext): Promise<RecipeEstimate> {
  return estimateNetwork(await buildFrozen(context), context, { frozenRunsOnce: true });
}

/** The backbone runs once for each picture, and the steps read its features from disk. */
export async function prepareHead(context: ImageContext): Promise<Learner> {
  const network = await buildFrozen(context);
  const sets = await withFeatures(network.backbone, context, (featuresOf) =>
    cacheExamples(context, network.steps, featuresOf),
  );
  return openHeadLearner(context, network, sets);
}

/** Two views of the same weights. */
async function buildDeep({
  base,
  labels,
  input,
}: ImageContext): Promise<{ frozen: HeadedNetwork; deep: Network }> {
  const backbone = await loadBackbone(base!);
  await foldConstants(backbone.graph);
  const frozen = attachHead(backbone, labels.length);
  const head = frozen.trainable.map((weight) => ({ ...weight, rateScale: HEAD_RATE_SCALE }));
  return {
    frozen,
    deep: { ...frozen, trainable: [...backboneWeights(backbone.graph, input.depth as Depth), ...head] },
  };
}

export async function estimateFull(context: ImageContext): Promise<RecipeEstimate> {
  return estimateNetwork((await buildDeep(context)).deep, context);
}

/** Fits the head alone on a sample, so that its first errors do not wreck what the backbone knows. */
async function fitHead(network: HeadedNetwork, pictures: Examples, context: ImageContext): Promise<void> {
  const rows = sampleEachLabel(pictures, context);
  const training = newExamples(
    context,
    'features',
    rows.map((row) => pictures.targets[row]!),
  );
  await withFeatures(network.backbone, context, async (featuresOf) => {
    for (const [done, row] of rows.entries()) {
      context.signal.throwIfAborted();
      if (done % 32 === 0)
        context.emit({ type: 'progress', stage: 'Fitting the head', done, total: rows.length });
      training.records.append((await featuresOf([pictures.records.bytes(row)]))[0]!);
    }
  });
  const learner = await openHeadLearner(context, network, {
    training,
    validation: newExamples(context, 'none', []),
  });
  const settings = {
    ...context.input,
    ...HEAD_SETTINGS,
    max_steps: HEAD_FITTING_STEPS,
    gradient_accumulation: 1,
  };
  try {
    await train(learner, {
      settings,
      rows: rows.length,
      context: { signal: context.signal, emit: () => undefined },
    });
  } finally {
    await learner.dispose();
  }
}

export async function prepareFull(context: ImageContext): Promise<Learner> {
  const { frozen, deep } = await buildDeep(context);
  const sets = await cacheExamples(context, deep.steps);
  await fitHead(frozen, sets.training, context);
  return openLearner(context, { trained: deep, served: deep, sets, feed: imageFeed(deep, context) });
}
