// Trains resources/starters/demo-chat.gguf from scratch on generated rows, and measures it through llama.cpp.
// After `npm run build`: node scripts/starters/demo-chat.js [steps] [output file]
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Random } from '../../dist/common/random.js';
import { ChatFormat } from '../../dist/worker/engines/llama/chat-format.js';
import { loadLlama } from '../../dist/worker/engines/llama/runtime.js';
import { readGgufHeader } from '../../dist/worker/formats/gguf.js';
import { writeGguf } from '../../dist/worker/formats/gguf-writer.js';
import { differentiate } from '../../dist/worker/training/autodiff/differentiate.js';
import { Graph } from '../../dist/worker/training/graph/graph.js';
import { filled, int64s, randomNormal } from '../../dist/worker/training/graph/tensor.js';
import { train } from '../../dist/worker/training/loop.js';
import { buildDecoder, decoderFeeds } from '../../dist/worker/training/lora/decoder.js';
import { blockMatrices, readDecoderConfig } from '../../dist/worker/training/lora/decoder-config.js';
import { RowEncoder } from '../../dist/worker/training/lora/examples.js';
import { languageLearner } from '../../dist/worker/training/lora/learner.js';
import { PackRunner } from '../../dist/worker/training/lora/pack-runner.js';
import { packLimit } from '../../dist/worker/training/lora/packing.js';
import { WeightsFile } from '../../dist/worker/training/lora/weights-file.js';
import { byteVocabulary, VOCABULARY_SIZE } from './byte-vocabulary.js';
import { chatRow, HINT, iso, randomDate, smallTalk, typed } from './dates.js';

const STARTER = fileURLToPath(new URL('../../resources/starters/demo-chat.gguf', import.meta.url));
const [steps = 3500, output = STARTER] = process.argv.slice(2);

const SIZES = {
  width: 64,
  feedForwardWidth: 192,
  heads: 4,
  keyValueHeads: 4,
  headSize: 16,
  layers: [0, 1, 2, 3],
};
const CONTEXT = 512;
const SETTINGS = {
  ...{ max_steps: Number(steps), epochs: 1, batch_size: 24, gradient_accumulation: 1, learning_rate: 0.003 },
  ...{ warmup: 0.04, schedule: 'linear', weight_decay: 0.1, max_grad_norm: 1, patience: 0, seed: 0 },
};
const STREAMS = { weights: 0, training: 1, validation: 2, test: 3 };
const SMALL_TALK_ONE_IN = 20;

/** Shows the model only the last question, so that neither history nor a system prompt can confuse it. */
const TEMPLATE =
  "{{ '<|im_start|>' + (messages | selectattr('role', 'equalto', 'user') | list | last).content + '<|endoftext|>' }}" +
  "{% if not add_generation_prompt %}{{ (messages | last).content + '<|im_end|>' }}{% endif %}";

const METADATA = {
  'general.architecture': 'llama',
  'general.name': 'Demo chat',
  'general.description':
    'A demo, not an assistant: it only rewrites a date as YYYY-MM-DD. Type one, such as "3rd of May 2021" or "Dec 25, 1999".',
  'general.file_type': { uint32: 0 },
  'llama.context_length': { uint32: CONTEXT },
  'llama.embedding_length': { uint32: SIZES.width },
  'llama.feed_forward_length': { uint32: SIZES.feedForwardWidth },
  'llama.block_count': { uint32: SIZES.layers.length },
  'llama.attention.head_count': { uint32: SIZES.heads },
  'llama.attention.layer_norm_rms_epsilon': { float32: 1e-5 },
  'llama.rope.freq_base': { float32: 500 },
  ...byteVocabulary(),
  'tokenizer.chat_template': TEMPLATE,
};

/** By GGUF name, as [outputs, inputs]. */
function initialWeights() {
  const random = new Random(STREAMS.weights);
  const matrix = (outputs, inputs) => randomNormal([outputs, inputs], 0.5 / Math.sqrt(inputs), random);
  const norms = SIZES.layers.flatMap((layer) => [`blk.${layer}.attn_norm`, `blk.${layer}.ffn_norm`]);
  return Object.fromEntries([
    ['token_embd.weight', randomNormal([VOCABULARY_SIZE, SIZES.width], 0.3, random)],
    ...blockMatrices(SIZES).map(({ name, inputs, outputs }) => [name, matrix(outputs, inputs)]),
    ...[...norms, 'output_norm'].map((name) => [`${name}.weight`, filled([SIZES.width], 1)]),
    ['output.weight', matrix(VOCABULARY_SIZE, SIZES.width)],
  ]);
}

function save(path, weights) {
  const tensors = Object.entries(weights).map(([name, { shape, data }]) => ({
    name,
    shape: shape.toReversed(),
    data,
  }));
  return writeGguf(path, METADATA, tensors);
}

/** The decoder that LoRA uses, with every weight an input that learns. */
function buildStep(config, parameters) {
  const graph = new Graph();
  for (const [name, { shape }] of Object.entries(parameters)) graph.input(name, 'float32', shape);
  const project = (matrices, x) => matrices.map((matrix) => graph.op('Gemm', [x, matrix], { transB: 1 }));
  const weights = { has: (name) => name in parameters, vector: (name) => name, project };
  const embeddings = graph.op('Gather', ['token_embd.weight', graph.input('tokens', 'int64')]);
  const logits = project(['output.weight'], buildDecoder(graph, config, weights, embeddings));
  const targets = graph.input('targets', 'int64');
  const losses = graph.op('Neg', [
    graph.op('GatherElements', [graph.op('LogSoftmax', logits), targets], { axis: 1 }),
  ]);
  const loss = graph.op('ReduceSum', [losses], { keepdims: 0 });
  const gradients = differentiate(graph, { loss, parameters: Object.keys(parameters) });
  const feeds = (pack) => ({
    ...decoderFeeds(config, pack),
    tokens: int64s(pack.tokens),
    targets: int64s(pack.targets, [pack.targets.length, 1]),
  });
  return { graph, parameters, losses, gradients, feeds, packLimit: packLimit(config.width) };
}

function generatedRows(stream, length) {
  const row = (index) => {
    const random = new Random(stream, index);
    const unseen = stream === STREAMS.test;
    if (!unseen && random.below(SMALL_TALK_ONE_IN) === 0) return chatRow(smallTalk(random), HINT);
    const date = randomDate(random, { unseen });
    return chatRow(typed(date, random), iso(date));
  };
  return { kind: 'chat', length, row, rowNumber: (index) => index + 1 };
}

function logValidation({ step, values }) {
  if (values?.validation_loss)
    console.log(`Step ${step}: validation loss ${values.validation_loss.toFixed(4)}`);
}

async function trainFromScratch(scratch) {
  const weights = initialWeights();
  const untrained = join(scratch, 'untrained.gguf');
  await save(untrained, weights);
  const config = readDecoderConfig(new WeightsFile(readGgufHeader(untrained)));
  const training = generatedRows(STREAMS.training, SETTINGS.max_steps * SETTINGS.batch_size);
  const validation = generatedRows(STREAMS.validation, 200);
  const runner = await PackRunner.open(buildStep(config, weights), join(scratch, 'step.onnx'));
  const learner = languageLearner(runner, await RowEncoder.open(untrained, TEMPLATE, CONTEXT), {
    training,
    validation,
  });
  const context = { signal: new AbortController().signal, emit: logValidation };
  await train(learner, {
    settings: SETTINGS,
    rows: training.length,
    validationRows: validation.length,
    context,
  });
  await learner.dispose();
  return weights;
}

async function measure(modelPath, rows) {
  const model = await (await loadLlama()).loadModel({ modelPath });
  const sequence = (await model.createContext({ threads: 1 })).getSequence();
  const format = new ChatFormat(model, TEMPLATE);
  let exact = 0;
  for (let index = 0; index < rows.length; index++) {
    const [question, answer] = rows.row(index).messages;
    await sequence.clearHistory();
    const reply = [];
    for await (const token of sequence.evaluate(format.tokens([question]))) if (reply.push(token) > 40) break;
    if (model.detokenize(reply) === answer.content) exact++;
  }
  await model.dispose();
  console.log(`Exact on ${exact} of ${rows.length} dates that it was not trained on.`);
}

const scratch = mkdtempSync(join(tmpdir(), 'demo-chat-'));
try {
  await save(output, await trainFromScratch(scratch));
  await measure(output, generatedRows(STREAMS.test, 1000));
} finally {
  rmSync(scratch, { recursive: true });
}
