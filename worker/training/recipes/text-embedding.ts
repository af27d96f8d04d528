import { invalidField, TuneportError } from '../../../common/errors.js';
import { Random } from '../../../common/random.js';
import { objectSchema } from '../../../common/schema.js';
import type { EmbeddingConfig } from '../../tasks/text-embedding.js';
import { lossAndAccuracy } from '../autodiff/losses.js';
import { Graph } from '../graph/graph.js';
import { filled } from '../graph/tensor.js';
import { PRECISION_FIELD } from '../int8/precision.js';
import { loopFields } from '../loop-settings.js';
import type { Learner, Recipe, RecipeContext, RecipeEstimate } from '../recipe.js';
import { appendContrastiveLoss, falseNegativePenalties, textsOfPairs } from '../text/contrastive.js';
import { EncoderTuning } from '../text/encoder-tuning.js';
import { type Embedder, SentenceEncoder } from '../text/sentence-encoder.js';
import { epochsFor } from '../recipe-parts.js';
import {
  batchSizeFor,
  DROPOUT_FIELD,
  estimateTuning,
  MAX_TOKENS_FIELD,
  NEEDS_ENCODER,
  surveyTokens,
  type TokenSurvey,
} from '../text/text-job.js';

type Context = RecipeContext<'pairs'>;

const PENALTIES = 'false_negative_penalties';

async function load(
  context: Context,
): Promise<{ encoder: SentenceEncoder; tuning: EncoderTuning; survey: TokenSurvey }> {
  const { base, input, training } = context;
  if (input.batch_size < 2) {
    throw invalidField(
      'batch_size',
      "must be at least 2, since a pair's negatives are the others in its batch",
    );
  }
  if (training.length < 2)
    throw new TuneportError('invalid_input', 'Embedding tuning needs at least two pairs.');
  const encoder = await SentenceEncoder.load(base!, { maxTokens: input.max_tokens as number });
  const tuning = await EncoderTuning.plan(encoder, {
    dropout: input.dropout as number,
    precision: input.precision,
    sample: { [PENALTIES]: filled([2, 2], 0) },
    append: (graph, vectors) => ({
      loss: appendContrastiveLoss(graph, vectors, graph.input(PENALTIES, 'float32')).loss,
      trainable: [],
    }),
  });
  const survey = await surveyTokens(encoder, context, (index) => textsOfPairs([training.row(index)]));
  return { encoder, tuning, survey };
}

async function estimate(context: Context): Promise<RecipeEstimate> {
  const { encoder, tuning, survey } = await load(context);
  return estimateTuning(
    encoder,
    tuning,
    survey,
    Math.min(context.input.batch_size, context.training.length),
    2,
  );
}

/** The score is the share of anchors whose nearest validation positive is their own. */
async function validate(
  { validation }: Context,
  embedder: Embedder,
): Promise<{ loss: number; score: number }> {
  const pairs = Array.from({ length: validation.length }, (_, index) => validation.row(index));
  const texts = textsOfPairs(pairs);
  const graph = new Graph();
  const vectors = graph.constant(await embedder.embed(texts.length, (index) => texts[index]!));
  return lossAndAccuracy(
    graph,
    appendContrastiveLoss(graph, vectors, graph.constant(falseNegativePenalties(pairs))),
  );
}

async function prepare(context: Context): Promise<Learner> {
  const { encoder, tuning, survey } = await load(context);
  const { output } = encoder.base.description.config as EmbeddingConfig;
  const run = await tuning.start();
  return {
    parameters: run.parameters,
    rowLengths: survey.lengths,
    async computeBatch(indices, seed) {
      const pairs = indices.map((index) => context.training.row(index));
      const tokens = textsOfPairs(pairs).map((text) => encoder.tokenize(text));
      const result = await run.compute(
        tokens,
        { [PENALTIES]: falseNegativePenalties(pairs) },
        new Random(seed),
      );
      return { ...result, weight: pairs.length };
    },
    validate: () => validate(context, run.embedder),
    exportTo: (folder) => encoder.export(folder, encoder.graph.extract([output])),
    dispose: () => run.dispose(),
  };
}

export const textEmbeddingRecipe: Recipe<'pairs'> = {
  name: 'text-embedding',
  title: 'Embedding tuning',
  kinds: ['pairs'],
  refuse: (base) =>
    base?.description.engine === 'onnx' && base.description.task === 'text-embedding'
      ? undefined
      : NEEDS_ENCODER,
  schema: (_base, data) =>
    objectSchema({
      ...loopFields({
        epochs: epochsFor(data, 10_000, [1, 8]),
        batch_size: batchSizeFor(data),
        learning_rate: 5e-5,
      }),
      dropout: DROPOUT_FIELD,
      precision: PRECISION_FIELD,
      max_tokens: MAX_TOKENS_FIELD,
    }),
  estimate,
  prepare,
};
