// Piper's voices: a VITS graph, with a JSON file that maps phonemes to its tokens.
import { writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { invalidField, TuneportError } from '../../common/errors.js';
import type { ModelSpec } from '../../common/models.js';
import { objectSchema, type PredictorSchema, type Schema } from '../../common/schema.js';
import { joinSamples, peakOf } from '../audio/sound.js';
import { encodeWav } from '../audio/wav.js';
import { OnnxSession } from '../engines/onnx/session.js';
import { asRecord } from '../inspect/side-files.js';
import { loadEspeak, type Phonemize, sentencesOf } from '../speech/phonemes.js';
import { floats, int64s, toFeeds } from '../training/graph/tensor.js';
import type { ModelClues, PredictContext, Predictor, Recognition, Task } from './task.js';

const GRAPH_INPUTS = ['input', 'input_lengths', 'scales'];
const [START, PAD, END] = ['^', '_', '$'];
const MAX_CHARACTERS = 10_000;
const SENTENCE_GAP_SECONDS = 0.2;
const PEAK = 0.95;
/** Quieter sound is noise, which should not be made loud. */
const LEAST_PEAK = 0.01;

type Voice = {
  rate: number;
  /** eSpeak's name for the language. Null for a voice that reads letters. */
  espeak: string | null;
  tokens: Record<string, number[]>;
  /** Empty when the graph takes no speaker. */
  speakers: Record<string, number>;
  scales: { noise: number; length: number; rhythm: number };
};

function schemaOf({ rate, speakers }: Voice): PredictorSchema {
  const names = Object.keys(speakers).sort((a, b) => speakers[a]! - speakers[b]!);
  const voice: Schema = {
    type: 'string',
    title: 'Voice',
    enum: names,
    default: names[0],
    'x-meaning': 'voice',
  };
  return {
    input: objectSchema(
      {
        text: { type: 'string', title: 'Text', minLength: 1, maxLength: MAX_CHARACTERS, 'x-meaning': 'text' },
        ...(names.length > 1 && { voice }),
        speed: {
          type: 'number',
          title: 'Speed',
          minimum: 0.25,
          maximum: 4,
          default: 1,
          'x-meaning': 'speed',
        },
      },
      ['text'],
    ),
    output: { type: 'string', 'x-meaning': 'audio', 'x-sample-rate': rate },
  };
}

function speakersOf(file: Record<string, unknown>): Voice['speakers'] {
  const named = asRecord(file.speaker_id_map) as Voice['speakers'];
  if (Object.keys(named).length > 0) return named;
  return Object.fromEntries(Array.from({ length: Number(file.num_speakers) || 1 }, (_, id) => [id, id]));
}

function recognise(clues: ModelClues): Recognition | undefined {
  const inputs = clues.facts.inputs?.map(({ name }) => name) ?? [];
  if (
    inputs
      .filter((name) => name !== 'sid')
      .sort()
      .join() !== GRAPH_INPUTS.join()
  )
    return undefined;
  const own = `${clues.files[0]}.json`;
  const file = asRecord(clues.readJson(own) ?? clues.readJson('config.json'));
  const rate = asRecord(file.audio).sample_rate;
  const tokens = asRecord(file.phoneme_id_map) as Voice['tokens'];
  if (typeof rate !== 'number' || ![START, PAD, END].every((mark) => tokens[mark]))
    throw new TuneportError(
      'invalid_file',
      `This Piper voice needs the ${basename(own)} that was published with it. Put that beside it.`,
    );
  const type = file.phoneme_type ?? 'espeak';
  if (type !== 'espeak' && type !== 'text')
    throw new TuneportError(
      'unsupported',
      `This voice reads ${JSON.stringify(type)} phonemes, which Tuneport cannot make.`,
    );
  const { noise_scale = 0.667, length_scale = 1, noise_w = 0.8 } = asRecord(file.inference);
  const { voice: language } = asRecord(file.espeak);
  const config: Voice = {
    rate,
    espeak: type === 'text' ? null : typeof language === 'string' ? language : 'en-us',
    tokens,
    speakers: inputs.includes('sid') ? speakersOf(file) : {},
    scales: { noise: Number(noise_scale), length: Number(length_scale), rhythm: Number(noise_w) },
  };
  return { schema: schemaOf(config), config, facts: { architecture: 'piper' } };
}

/** Empty when the voice knows none of the symbols. */
function tokensOf(symbols: string, { tokens }: Voice): number[] {
  const known = [...symbols.normalize('NFD')].filter((symbol) => tokens[symbol]);
  if (!known.some((symbol) => /\p{L}/u.test(symbol))) return [];
  return [...[START, ...known].flatMap((symbol) => [symbol, PAD]), END].flatMap((symbol) => tokens[symbol]!);
}

async function setup({ folder, description, settings }: ModelSpec): Promise<Predictor> {
  const voice = description.config as Voice;
  const { rate, speakers, scales } = voice;
  const phonemize: Phonemize = voice.espeak
    ? await loadEspeak(voice.espeak)
    : (text) => Promise.resolve(text.toLowerCase());
  const session = await OnnxSession.open(join(folder, description.entry), { device: settings.device });

  async function say(tokens: number[], input: Record<string, unknown>): Promise<Float32Array> {
    const speaker = speakers[input.voice as string] ?? Object.values(speakers)[0];
    const feeds = await toFeeds({
      input: int64s(tokens, [1, tokens.length]),
      input_lengths: int64s([tokens.length]),
      scales: floats([scales.noise, scales.length / (input.speed as number), scales.rhythm]),
      ...(speaker !== undefined && { sid: int64s([speaker]) }),
    });
    return Object.values(await session.run(feeds))[0]!.data as Float32Array;
  }

  async function predict(input: Record<string, unknown>, context: PredictContext): Promise<string> {
    const sentences = sentencesOf(input.text as string);
    const gap = new Float32Array(Math.round((rate * SENTENCE_GAP_SECONDS) / (input.speed as number)));
    const pieces: Float32Array[] = [];
    for (const [done, sentence] of sentences.entries()) {
      context.signal.throwIfAborted();
      if (sentences.length > 1)
        context.emit({ type: 'progress', stage: 'Speaking', done, total: sentences.length });
      const tokens = tokensOf(await phonemize(sentence), voice);
      if (tokens.length > 0) pieces.push(gap, await say(tokens, input));
    }
    if (pieces.length === 0) throw invalidField('text', 'has nothing that this voice can say');
    const samples = joinSamples(pieces.slice(1));
    const gain = PEAK / Math.max(peakOf(samples), LEAST_PEAK);
    const path = join(context.folder!, 'speech.wav');
    await writeFile(
      path,
      encodeWav(
        samples.map((sample) => sample * gain),
        rate,
      ),
    );
    context.emit({ type: 'metric', values: { audio_seconds: samples.length / rate } });
    return path;
  }

  return { device: session.device, concurrency: 1, predict, dispose: () => session.dispose() };
}

export const textToSpeech: Task = { name: 'text-to-speech', recognise, setup };
