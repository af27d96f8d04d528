// A Whisper and a Piper voice whose answers are known, and sounds to give them.
import { join } from 'node:path';
import type { WorkEvent } from '../../common/runs.js';
import { validateInput } from '../../common/validate.js';
import { encodeWav } from '../../worker/audio/wav.js';
import { inspectModel } from '../../worker/inspect/inspect-model.js';
import { setupPredictor } from '../../worker/tasks/index.js';
import { Graph, type Value } from '../../worker/training/graph/graph.js';
import { floats } from '../../worker/training/graph/tensor.js';
import { serializeGraph } from '../../worker/training/graph/write.js';
import { type Files, quietContext } from './data-files.js';
import { folderWith } from './vision-models.js';

export function tone(hertz: number, seconds: number, rate = 16_000): Float32Array {
  return Float32Array.from(
    { length: Math.round(rate * seconds) },
    (_, at) => 0.5 * Math.sin((2 * Math.PI * hertz * at) / rate),
  );
}

export function wavFile(samples: Float32Array, rate = 16_000): string {
  return join(folderWith({ 'sound.wav': encodeWav(samples, rate) }), 'sound.wav');
}

/** Loads a model in this process. A run gives its output and the pieces that it streamed. */
export async function loadSpeechModel(path: string) {
  const { folder, description } = await inspectModel({ path });
  const predictor = await setupPredictor({ name: 'speech', version: '', folder, description, settings: {} });
  async function run(input: object): Promise<{ output: string; pieces: unknown[] }> {
    const pieces: unknown[] = [];
    const emit = (event: WorkEvent) => event.type === 'output' && pieces.push(event.chunk);
    const context = { ...quietContext, emit, folder: folderWith() };
    return {
      output: (await predictor.predict(validateInput(description.schema.input, input), context)) as string,
      pieces,
    };
  }
  return { description, run };
}

const WORDS = ['Ġlow', 'Ġhigh', 'Ġcaf', 'Ã', '©', 'Ġsuppressed'];
const SPECIAL = ['endoftext', 'startoftranscript', 'en', 'fr', 'transcribe', 'notimestamps'];
const [LOW, HIGH, CAF, ACCENT_1, ACCENT_2, SUPPRESSED, END, START, EN, FR, TRANSCRIBE, PLAIN] = [
  0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11,
];
const VOCABULARY = WORDS.length + SPECIAL.length;
const STATES = { perToken: 100, whenHigh: 1000, count: 2000 };

/** Whether the sound is high, the prompt, and what follows it. A high sound is taken for French. */
const SCRIPTS: [number, number[], number[]][] = [
  [0, [START], [EN]],
  [1, [START], [FR]],
  [0, [START, EN, TRANSCRIBE, PLAIN], [LOW]],
  [1, [START, EN, TRANSCRIBE, PLAIN], [HIGH]],
  [1, [START, FR, TRANSCRIBE, PLAIN], [CAF, ACCENT_1, ACCENT_2]],
  [1, [START, PLAIN], [HIGH, HIGH]],
];

/** The next token's scores for each state. Two tokens that must be ruled out always score highest. */
function scoreTable(): Float32Array {
  const table = new Float32Array(STATES.count * VOCABULARY);
  const score = (state: number, token: number, value: number) => (table[state * VOCABULARY + token] = value);
  for (let state = 0; state < STATES.count; state++)
    [END, SUPPRESSED, START].forEach((token, rank) => score(state, token, 1 + 2 * rank));
  for (const [high, prompt, answer] of SCRIPTS) {
    answer.forEach((token, count) => {
      const history = [...prompt, ...answer.slice(0, count)];
      score(
        history.reduce((sum, each) => sum + each + STATES.perToken, high * STATES.whenHigh),
        token,
        2,
      );
    });
  }
  return table;
}

const total = (graph: Graph, value: Value): Value => graph.op('ReduceSum', [value], { keepdims: 0 });

function whisperEncoder(): Uint8Array {
  const graph = new Graph();
  const features = graph.input('input_features', 'float32', ['batch', 80, 200]);
  const loudest = graph.op('ArgMax', [graph.op('ReduceMean', [features, graph.ints([2])])], { axis: 1 });
  const isHigh = graph.cast(graph.op('Greater', [graph.cast(loudest, 'float32'), 40]), 'float32');
  graph.output(isHigh, 'last_hidden_state', { dtype: 'float32', shape: [1, 1, 1] });
  return serializeGraph(graph);
}

/** Its state is a sum over every token so far, so a wrong cache gives a wrong answer. */
function whisperDecoder(kind: 'first' | 'later' | 'merged'): Uint8Array {
  const graph = new Graph();
  const cacheShape = graph.ints([1, 1, -1, 1]);
  const past = (name: string): Value =>
    graph.input(`past_key_values.0.${name}.key`, 'float32', ['batch', 1, 'past', 1]);
  const ids = graph.cast(graph.input('input_ids', 'int64', ['batch', 'tokens']), 'float32');
  const fresh = graph.op('Reshape', [graph.op('Add', [ids, STATES.perToken]), cacheShape]);
  const history = kind === 'first' ? fresh : graph.op('Concat', [past('decoder'), fresh], { axis: 2 });
  let heard = kind === 'later' ? past('encoder') : graph.input('encoder_hidden_states', 'float32', [1, 1, 1]);
  let kept = heard;
  if (kind === 'merged') {
    const useCache = graph.input('use_cache_branch', 'bool', [1]);
    kept = graph.op('Where', [useCache, 0, heard]);
    heard = graph.op('Where', [useCache, total(graph, past('encoder')), heard]);
  }
  const state = graph.op('Add', [
    total(graph, history),
    graph.op('Mul', [total(graph, heard), STATES.whenHigh]),
  ]);
  const scores = graph.op('Gather', [
    graph.constant(floats(scoreTable(), [STATES.count, 1, 1, VOCABULARY])),
    graph.cast(state, 'int64'),
  ]);
  graph.output(scores, 'logits', { dtype: 'float32', shape: [1, 1, VOCABULARY] });
  graph.output(history, 'present.0.decoder.key');
  if (kind !== 'later') graph.output(graph.op('Reshape', [kept, cacheShape]), 'present.0.encoder.key');
  return serializeGraph(graph);
}

const DECODERS = {
  merged: () => ({ 'onnx/decoder_model_merged.onnx': whisperDecoder('merged') }),
  uncached: () => ({ 'onnx/decoder_model.onnx': whisperDecoder('first') }),
  unmerged: () => ({
    'onnx/decoder_model.onnx': whisperDecoder('first'),
    'onnx/decoder_with_past_model.onnx': whisperDecoder('later'),
  }),
};

/** Hears two seconds at a time, and says whether they are low or high. */
export function whisperFiles(layout: keyof typeof DECODERS, isMultilingual = true): Files {
  const byteLevel = { type: 'ByteLevel', add_prefix_space: false };
  const tokenizer = {
    added_tokens: SPECIAL.map((name, index) => ({
      id: WORDS.length + index,
      content: `<|${name}|>`,
      special: true,
    })),
    normalizer: null,
    pre_tokenizer: byteLevel,
    post_processor: null,
    decoder: byteLevel,
    model: { type: 'BPE', vocab: Object.fromEntries(WORDS.map((word, id) => [word, id])), merges: [] },
  };
  return {
    'onnx/encoder_model.onnx': whisperEncoder(),
    ...DECODERS[layout](),
    'tokenizer.json': JSON.stringify(tokenizer),
    'config.json': JSON.stringify({ model_type: 'whisper' }),
    'generation_config.json': JSON.stringify({
      is_multilingual: isMultilingual,
      suppress_tokens: [SUPPRESSED],
    }),
  };
}

/** A voice that reads letters. Its samples are 100, its speaker, its length scale, and then its tokens. */
export function voiceFiles(): Files {
  const graph = new Graph();
  const tokens = graph.op('Reshape', [
    graph.input('input', 'int64', [1, 'tokens']),
    graph.input('input_lengths', 'int64', [1]),
  ]);
  const length = graph.op('Gather', [graph.input('scales', 'float32', [3]), graph.ints([1])]);
  const parts = [
    graph.constant(floats([100])),
    graph.cast(graph.input('sid', 'int64', [1]), 'float32'),
    length,
    graph.cast(tokens, 'float32'),
  ];
  graph.output(graph.op('Concat', parts, { axis: 0 }), 'output', { dtype: 'float32' });
  const config = {
    audio: { sample_rate: 8000 },
    inference: { length_scale: 4 },
    phoneme_type: 'text',
    phoneme_id_map: { _: [0], '^': [1], $: [2], a: [11], b: [12] },
    speaker_id_map: { bass: 0, alto: 7 },
  };
  return { 'voice.onnx': serializeGraph(graph), 'voice.onnx.json': JSON.stringify(config) };
}
