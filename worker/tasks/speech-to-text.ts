import { TuneportError } from '../../common/errors.js';
import type { ModelSpec } from '../../common/models.js';
import { type Json, objectSchema, type PredictorSchema } from '../../common/schema.js';
import { readAudio } from '../audio/read-audio.js';
import { cutAtPauses, trimSilence } from '../audio/windows.js';
import { createTokenizer, type Tokenizer } from '../engines/tokenizer.js';
import { asRecord, readSideJson } from '../inspect/side-files.js';
import type { Decoders } from '../inspect/weights.js';
import { type Decoding, EncoderDecoder } from '../speech/encoder-decoder.js';
import { DETECT, type Family, type Prompt, SPEECH_RATE } from '../speech/family.js';
import { moonshine } from '../speech/moonshine.js';
import { whisper } from '../speech/whisper.js';
import type { ModelClues, PredictContext, Predictor, Recognition, Task } from './task.js';

const FAMILIES: Record<string, Family<unknown>> = { whisper, moonshine };
/** The longest part, as a share of the window, when a window is tried again in parts. */
const RETRY_SHARE = 0.7;
const WRITTEN_WITHOUT_SPACES = ['zh', 'yue', 'ja', 'th', 'lo', 'km', 'my', 'bo'];

interface Config {
  family: string;
  decoders: Decoders;
  windowSeconds: number;
  /** The family's own. */
  config: unknown;
}

function schemaOf(languages: string[]): PredictorSchema {
  const description = languages.includes(DETECT)
    ? `"${DETECT}" works it out from the start of the recording.`
    : undefined;
  return {
    input: objectSchema(
      {
        audio: { type: 'string', title: 'Audio', 'x-meaning': 'audio', 'x-sample-rate': SPEECH_RATE },
        language: { type: 'string', title: 'Language', description, enum: languages, default: languages[0] },
      },
      ['audio'],
    ),
    output: { type: 'string', 'x-meaning': 'text', 'x-stream': 'concatenate' },
  };
}

function recognise(clues: ModelClues): Recognition | undefined {
  const { decoders, facts } = clues;
  const logits = decoders?.first.outputs.find(({ name }) => name === 'logits');
  if (!decoders || !logits) return undefined;
  for (const [name, family] of Object.entries(FAMILIES)) {
    const sound = facts.inputs?.find((input) => input.name === family.input);
    if (!sound) continue;
    if (sound.dtype !== 'float32' || logits.dtype !== 'float32')
      throw new TuneportError(
        'unsupported',
        'This speech model takes or gives 16-bit floats. Import another of its exports.',
      );
    if (!asRecord(clues.readJson('tokenizer.json')).model)
      throw new TuneportError(
        'invalid_file',
        "This speech model needs its tokenizer.json. Put that in the model's folder.",
      );
    const found = family.recognise(clues);
    if (!found) continue;
    const config: Config = {
      family: name,
      decoders,
      windowSeconds: found.windowSeconds,
      config: found.config,
    };
    return {
      schema: schemaOf(found.languages),
      config: config as unknown as Record<string, Json>,
      facts: { architecture: name },
    };
  }
  return undefined;
}

/** These models make up words for silence, so it is left out. */
function windowsOf(samples: Float32Array, seconds: number): Float32Array[] {
  return cutAtPauses(samples, SPEECH_RATE, seconds)
    .map((window) => trimSilence(window, SPEECH_RATE))
    .filter(({ length }) => length > 0);
}

/** Takes the likeliest token each time, and yields the text as it grows. */
async function* readOut(
  decoding: Decoding,
  prompt: Prompt,
  tokenizer: Tokenizer,
  signal: AbortSignal,
): AsyncGenerator<string> {
  const tokens: number[] = [];
  let said = '';
  while (tokens.length < prompt.maxTokens) {
    signal.throwIfAborted();
    const scores = await decoding.next(tokens.length === 0 ? prompt.tokens : tokens.slice(-1));
    prompt.suppress?.(scores, tokens.length);
    const token = scores.reduce((best, score, index) => (score > scores[best]! ? index : best), 0);
    if (token === prompt.endToken) return;
    tokens.push(token);
    const decoded = tokenizer.decode(tokens, {
      skip_special_tokens: true,
      clean_up_tokenization_spaces: false,
    });
    // A character may span tokens.
    const text = decoded.replace(/\uFFFD+$/, '').trim();
    if (text.length <= said.length) continue;
    yield text.slice(said.length);
    said = text;
  }
}

async function setup(spec: ModelSpec): Promise<Predictor> {
  const { family: name, decoders, windowSeconds, config } = spec.description.config as unknown as Config;
  const family = FAMILIES[name]!;
  const tokenizer = await createTokenizer(asRecord(readSideJson(spec.folder, 'tokenizer.json')));
  const model = await EncoderDecoder.load(spec, decoders);

  async function predict(input: Record<string, unknown>, { signal, emit }: PredictContext): Promise<string> {
    const samples = await readAudio(input.audio as string, { field: 'audio', rate: SPEECH_RATE, signal });
    const windows = windowsOf(samples, windowSeconds);
    let language = input.language as string;
    let transcript = '';
    for (const [done, window] of windows.entries()) {
      if (windows.length > 1) emit({ type: 'progress', stage: 'Transcribing', done, total: windows.length });
      const seconds = window.length / SPEECH_RATE;
      const before = transcript;
      const begin = await model.encode(family.input, family.features(window, config));
      const prompt = await family.prompt({ seconds, language, begin }, config);
      language = prompt.language;
      let gap = transcript && !WRITTEN_WITHOUT_SPACES.includes(language) ? ' ' : '';
      for await (const piece of readOut(begin(), prompt, tokenizer, signal)) {
        emit({ type: 'output', chunk: gap + piece });
        [transcript, gap] = [transcript + gap + piece, ''];
      }
      if (transcript === before && seconds > (family.retryAboveSeconds ?? Infinity))
        windows.splice(done + 1, 0, ...windowsOf(window, RETRY_SHARE * seconds));
    }
    emit({
      type: 'metric',
      values: { audio_seconds: samples.length / SPEECH_RATE, ...(language !== DETECT && { language }) },
    });
    return transcript;
  }

  return { device: model.device, concurrency: 1, predict, dispose: () => model.dispose() };
}

export const speechToText: Task = { name: 'speech-to-text', recognise, setup };
