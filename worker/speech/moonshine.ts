import { joinSamples } from '../audio/sound.js';
import { asRecord } from '../inspect/side-files.js';
import { floats } from '../training/graph/tensor.js';
import { type Family, SPEECH_RATE } from './family.js';

const START_TOKEN = 1;
const END_TOKEN = 2;
const WINDOW_SECONDS = 20;
/** The encoder's convolutions fail on very little sound. */
const MIN_SAMPLES = SPEECH_RATE / 4;
/** Well above the pace of speech. It ends a decoder that repeats itself. */
const TOKENS_PER_SECOND = 8;

export const moonshine: Family<null> = {
  input: 'input_values',
  // It gives up on speech that comes after a few seconds of noise.
  retryAboveSeconds: 2.5,

  recognise(clues) {
    const type = asRecord(clues.readJson('config.json')).model_type ?? 'moonshine';
    return type === 'moonshine'
      ? { languages: ['en'], windowSeconds: WINDOW_SECONDS, config: null }
      : undefined;
  },

  features(samples) {
    const padded = joinSamples([samples, new Float32Array(Math.max(0, MIN_SAMPLES - samples.length))]);
    return floats(padded, [1, padded.length]);
  },

  prompt: ({ seconds, language }) =>
    Promise.resolve({
      language,
      tokens: [START_TOKEN],
      endToken: END_TOKEN,
      maxTokens: Math.ceil(TOKENS_PER_SECOND * (seconds + 1)),
    }),
};
