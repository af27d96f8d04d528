import { systemCodeOf, TuneportError } from '../../common/errors.js';

/** A voice's memory grows with the square of what it says at once. */
const MAX_SENTENCE = /\S.{0,299}(?=\s|$)|\S{300}/gsu;
/** Punctuation ends a clause only before a space, so that "3.14" and "12:30" stay whole. */
const CLAUSE = /(.+?)(?:([,.:;?!])[,.:;?!"'”’)]*(?:\s+|$)|$)/gsu;

const MISSING =
  'This voice needs the phonemizer package, which is not installed with Tuneport because it embeds eSpeak NG (GPL). ' +
  'To add it, run "npm install phonemizer" where Tuneport is installed (with -g, if Tuneport was installed so).';

/** Turns a sentence into the symbols that a voice reads. */
export type Phonemize = (sentence: string) => Promise<string>;

export function sentencesOf(text: string): string[] {
  const segments = new Intl.Segmenter('en', { granularity: 'sentence' }).segment(
    text.replace(/(?<!\n)\r?\n(?!\r?\n)/g, ' '),
  );
  return [...segments].flatMap(({ segment }) => segment.trim().match(MAX_SENTENCE) ?? []);
}

/** eSpeak drops punctuation, from which a voice takes its pauses and its tune, so that is put back. */
export async function loadEspeak(language: string): Promise<Phonemize> {
  const { phonemize } = await import('phonemizer').catch((error: unknown) => {
    throw systemCodeOf(error) === 'ERR_MODULE_NOT_FOUND'
      ? new TuneportError('model_unavailable', MISSING)
      : error;
  });
  await phonemize('a', language).catch(() => {
    const message = `This voice needs eSpeak's "${language}", and the phonemizer package has only English. Choose an English voice.`;
    throw new TuneportError('model_unavailable', message);
  });
  return async (sentence) => {
    const clauses: string[] = [];
    for (const [, words, mark = ''] of sentence.matchAll(CLAUSE)) {
      const phonemes = (await phonemize(words!, language)).join(' ').trim();
      if (phonemes) clauses.push(phonemes + mark);
    }
    return clauses.join(' ');
  };
}
