import { TuneportError } from '../../common/errors.js';
import { logMel } from '../audio/log-mel.js';
import { asRecord } from '../inspect/side-files.js';
import type { ModelClues } from '../tasks/task.js';
import { floats } from '../training/graph/tensor.js';
import { DETECT, type Family } from './family.js';

const USUAL = { bands: 80, frames: 3000, positions: 448 };
const FRAMES_PER_SECOND = 100;
/** The English-only models' vocabulary has language tokens too, and differs in where its ordinary ones end. */
const ENGLISH_END_TOKEN = 50256;

interface WhisperConfig {
  bands: number;
  frames: number;
  positions: number;
  tokens: { start: number; end: number; transcribe: number; noTimestamps: number };
  /** Empty for an English-only model. */
  languages: Record<string, number>;
  suppressed: number[];
  suppressedFirst: number[];
}

/** Such as `en` for the token `<|en|>`. */
function specialTokens(clues: ModelClues): Map<string, number> {
  const added = asRecord(clues.readJson('tokenizer.json')).added_tokens;
  return new Map(
    (Array.isArray(added) ? added.map(asRecord) : []).map(({ content, id }) => [
      String(content).slice(2, -2),
      Number(id),
    ]),
  );
}

function configOf(clues: ModelClues, settings: Record<string, unknown>): WhisperConfig {
  const special = specialTokens(clues);
  const token = (name: string): number => {
    const id = special.get(name);
    if (id !== undefined) return id;
    throw new TuneportError(
      'invalid_file',
      `tokenizer.json has no <|${name}|>, so it is not this Whisper model's own.`,
    );
  };
  const firstNumber = (...values: unknown[]): number => values.find((value) => typeof value === 'number')!;
  const numbers = (value: unknown): number[] => (Array.isArray(value) ? value.map(Number) : []);
  const [, bands, frames] = clues.facts.inputs?.find(({ name }) => name === whisper.input)?.shape ?? [];
  const preprocessor = asRecord(clues.readJson('preprocessor_config.json'));
  const isMultilingual = settings.is_multilingual ?? token('endoftext') !== ENGLISH_END_TOKEN;
  return {
    bands: firstNumber(bands, settings.num_mel_bins, preprocessor.feature_size, USUAL.bands),
    frames: firstNumber(frames, preprocessor.nb_max_frames, USUAL.frames),
    positions: firstNumber(settings.max_target_positions, USUAL.positions),
    tokens: {
      start: token('startoftranscript'),
      end: token('endoftext'),
      transcribe: token('transcribe'),
      noTimestamps: token('notimestamps'),
    },
    languages: isMultilingual
      ? Object.fromEntries([...special].filter(([name]) => /^[a-z]{2,3}$/.test(name)))
      : {},
    suppressed: numbers(settings.suppress_tokens),
    suppressedFirst: numbers(settings.begin_suppress_tokens),
  };
}

function likeliest(languages: Record<string, number>, scores: Float32Array): string {
  return Object.entries(languages).sort(([, a], [, b]) => scores[b]! - scores[a]!)[0]![0];
}

export const whisper: Family<WhisperConfig> = {
  input: 'input_features',

  recognise(clues) {
    const settings = {
      ...asRecord(clues.readJson('config.json')),
      ...asRecord(clues.readJson('generation_config.json')),
    };
    if ((settings.model_type ?? 'whisper') !== 'whisper') return undefined;
    const config = configOf(clues, settings);
    const codes = Object.keys(config.languages).sort();
    return {
      languages: codes.length > 0 ? [DETECT, ...codes] : ['en'],
      windowSeconds: config.frames / FRAMES_PER_SECOND,
      config,
    };
  },

  features: (samples, { bands, frames }) => floats(logMel(samples, bands, frames), [1, bands, frames]),

  async prompt(
    { language: asked, begin },
    { tokens: { start, end, transcribe, noTimestamps }, languages, ...config },
  ) {
    const language = asked === DETECT ? likeliest(languages, await begin().next([start])) : asked;
    const spoken = languages[language];
    const tokens = [start, ...(spoken === undefined ? [] : [spoken, transcribe]), noTimestamps];
    return {
      language,
      tokens,
      endToken: end,
      maxTokens: config.positions - tokens.length,
      suppress(scores, position) {
        // Every token after the end token is a special one, or a timestamp.
        scores.fill(-Infinity, end + 1);
        for (const token of config.suppressed) scores[token] = -Infinity;
        if (position === 0) for (const token of config.suppressedFirst) scores[token] = -Infinity;
      },
    };
  },
};
