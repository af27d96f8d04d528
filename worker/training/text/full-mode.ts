// Text classification in which the encoder learns along with the head.
import { Random } from '../../../common/random.js';
import { crossEntropy } from '../autodiff/losses.js';
import { int64s } from '../graph/tensor.js';
import type { Learner, RecipeEstimate } from '../recipe.js';
import { blendWithStart } from './blend.js';
import { Classifier, type ClassifierContext } from './classifier.js';
import { dropTokens } from './dropout.js';
import { EncoderTuning } from './encoder-tuning.js';
import type { Embedder } from './sentence-encoder.js';
import { estimateTuning } from './text-job.js';

const LABELS = 'target_labels';
const HEAD_RATE_SCALE = 5;
/** The head is aimed at about this many rows in all, and at least one of each label. */
const AIMING_ROWS = 1200;

function planTuning({ encoder, head, context: { input } }: Classifier): Promise<EncoderTuning> {
  return EncoderTuning.plan(encoder, {
    dropout: input.dropout as number,
    precision: input.precision,
    sample: { [LABELS]: int64s([0, 1, 0, 1]) },
    append(graph, vectors) {
      const { logits, trainable } = head.appendTo(graph, vectors, HEAD_RATE_SCALE);
      const labels = graph.input(LABELS, 'int64');
      return { loss: crossEntropy(graph, logits, labels, input.label_smoothing as number), trainable };
    },
  });
}

export async function estimateFull(context: ClassifierContext): Promise<RecipeEstimate> {
  const classifier = await Classifier.load(context, { frozen: false });
  const texts = Math.min(context.input.batch_size, context.training.length);
  return estimateTuning(classifier.encoder, await planTuning(classifier), await classifier.survey(), texts);
}

async function aimHead(classifier: Classifier, embedder: Embedder): Promise<void> {
  const { training, labels, input, signal } = classifier.context;
  const numbers = classifier.labelsOf(training);
  const quotas = labels.map(() => Math.ceil(AIMING_ROWS / labels.length));
  const chosen = new Random(input.seed)
    .shuffle([...numbers.keys()])
    .filter((row) => quotas[numbers[row]!]!-- > 0);
  const vectors = await embedder.embed(
    chosen.length,
    (index) => training.row(chosen[index]!).text,
    () => signal.throwIfAborted(),
  );
  classifier.head.aimAt(
    vectors,
    chosen.map((row) => numbers[row]!),
  );
}

export async function prepareFull(context: ClassifierContext): Promise<Learner> {
  const { training, validation, input } = context;
  const classifier = await Classifier.load(context, { frozen: false });
  const { lengths } = await classifier.survey();
  const run = await (await planTuning(classifier)).start();
  await aimHead(classifier, run.embedder);
  const blended = blendWithStart(run.parameters, input.blend as number);
  return {
    parameters: run.parameters,
    rowLengths: lengths,
    async computeBatch(indices, seed) {
      const random = new Random(seed);
      const rows = indices.map((index) => training.row(index));
      const whole = rows.map(({ text }) => classifier.encoder.tokenize(text));
      const labels = int64s(rows.map(({ label }) => classifier.numberOf(label)));
      const tokens = dropTokens(whole, input.token_dropout as number, random);
      return { ...(await run.compute(tokens, { [LABELS]: labels }, random)), weight: rows.length };
    },
    validate: () =>
      blended(async () =>
        classifier.validate(
          await run.embedder.embed(validation.length, (index) => validation.row(index).text),
        ),
      ),
    exportTo: (folder) => blended(() => classifier.exportTo(folder)),
    dispose: () => run.dispose(),
  };
}
