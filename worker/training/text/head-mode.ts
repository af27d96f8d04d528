// Text classification on a frozen encoder: each text is encoded once, and only the head learns.
import type { Rows } from '../../data/dataset.js';
import { crossEntropy } from '../autodiff/losses.js';
import { TrainingStep } from '../autodiff/training-step.js';
import { Graph } from '../graph/graph.js';
import { filled, floats, type FloatTensor, int64s } from '../graph/tensor.js';
import type { Learner, RecipeEstimate } from '../recipe.js';
import { layerWeights } from './anatomy.js';
import { Classifier, type ClassifierContext } from './classifier.js';
import { baseEstimate, readingSeconds } from './text-job.js';

export async function estimateHead(context: ClassifierContext): Promise<RecipeEstimate> {
  const classifier = await Classifier.load(context, { frozen: true });
  const { encoder, head } = classifier;
  const survey = await classifier.survey();
  const estimate = baseEstimate(encoder, survey);
  const rows = context.training.length;
  const encoding = await readingSeconds(layerWeights(encoder.graph), survey.tokens);
  return {
    ...estimate,
    memoryBytes: estimate.memoryBytes + 4 * head.width * rows,
    secondsPerEpoch: 3 * (await readingSeconds(head.weight.data.length, rows)),
    otherSeconds: { setup: encoding, validationRow: 0, reportedRow: (2 * encoding) / rows },
    trainableParameters: head.weight.data.length + head.bias.data.length,
  };
}

async function encodeRows({ encoder, context }: Classifier): Promise<[FloatTensor, FloatTensor]> {
  const embedder = await encoder.openEmbedder();
  const encode = (rows: Rows<'labelled-text'>, stage: string): Promise<FloatTensor> =>
    embedder.embed(
      rows.length,
      (index) => rows.row(index).text,
      (done) => {
        context.signal.throwIfAborted();
        context.emit({ type: 'progress', stage, done, total: rows.length });
      },
    );
  try {
    return [
      await encode(context.training, 'Encoding the training texts'),
      await encode(context.validation, 'Encoding the validation texts'),
    ];
  } finally {
    await embedder.dispose();
  }
}

function openStep({ head, context }: Classifier): Promise<TrainingStep> {
  const graph = new Graph();
  const { logits, weight, trainable } = head.appendTo(graph, graph.input('vectors', 'float32'));
  const fit = crossEntropy(graph, logits, graph.input('labels', 'int64'));
  const squares = graph.op('ReduceSum', [graph.op('Mul', [weight, weight])], { keepdims: 0 });
  // A fixed prior on the weights counts for less as rows are added.
  const strength = (context.input.regularization as number) / context.training.length;
  const loss = graph.op('Add', [fit, graph.op('Mul', [squares, strength])]);
  const sample = { vectors: filled([2, head.width], 0), labels: int64s([0, 1]) };
  return TrainingStep.open(graph, { loss, trainable, sample, device: 'cpu' });
}

export async function prepareHead(context: ClassifierContext): Promise<Learner> {
  const classifier = await Classifier.load(context, { frozen: true });
  const { width } = classifier.head;
  const [training, validation] = await encodeRows(classifier);
  const labels = classifier.labelsOf(context.training);
  classifier.head.aimAt(training, labels);
  const step = await openStep(classifier);
  return {
    parameters: step.parameters,
    async computeBatch(rows) {
      const vectors = new Float32Array(rows.length * width);
      rows.forEach((row, at) =>
        vectors.set(training.data.subarray(row * width, (row + 1) * width), at * width),
      );
      const { loss, gradients } = await step.run({
        vectors: floats(vectors, [rows.length, width]),
        labels: int64s(rows.map((row) => labels[row]!)),
      });
      return { loss, gradients, weight: rows.length };
    },
    validate: () => classifier.validate(validation),
    exportTo: (folder) => classifier.exportTo(folder),
    dispose: () => step.dispose(),
  };
}
