// Two texts as one row of tokens, the way that a tokenizer.json's post-processor joins them.
import { asRecord } from '../../inspect/side-files.js';

/** Special tokens, or the place of the first or second text. */
type Piece = { tokens: number[] | 'A' | 'B'; type: number };

/** `before` and `after` count the special tokens around a single text. */
export type PairTemplate = { pieces: Piece[]; before: number; after: number };

export interface TokenPair {
  tokens: number[];
  types: number[];
  /** How many tokens were left out to fit. */
  cut: number;
}

function piecesOf(items: unknown, specialTokens: unknown): Piece[] {
  return (Array.isArray(items) ? items : []).map(asRecord).map((item) => {
    const { id, type_id: type } = asRecord(item.Sequence ?? item.SpecialToken);
    const tokens = item.Sequence ? id : (asRecord(asRecord(specialTokens)[String(id)]).ids ?? []);
    return { tokens: tokens as Piece['tokens'], type: Number(type ?? 0) };
  });
}

function specialCount(pieces: Piece[]): number {
  return pieces.reduce((count, { tokens }) => count + (Array.isArray(tokens) ? tokens.length : 0), 0);
}

/** Undefined when the post-processor has no way to join two texts. */
export function pairTemplateOf(postProcessor: unknown): PairTemplate | undefined {
  const { type, processors, single, pair, special_tokens: special, cls, sep } = asRecord(postProcessor);
  if (Array.isArray(processors)) return processors.map(pairTemplateOf).find(Boolean);
  if (Array.isArray(cls) && Array.isArray(sep)) {
    const [start, end] = [Number(cls[1]), Number(sep[1])];
    const isRoberta = type === 'RobertaProcessing';
    const second = isRoberta ? 0 : 1;
    const pieces: Piece[] = [
      { tokens: [start], type: 0 },
      { tokens: 'A', type: 0 },
      { tokens: isRoberta ? [end, end] : [end], type: 0 },
      { tokens: 'B', type: second },
      { tokens: [end], type: second },
    ];
    return { pieces, before: 1, after: 1 };
  }
  const [alone, pieces] = [piecesOf(single, special), piecesOf(pair, special)];
  if (!pieces.some(({ tokens }) => tokens === 'B')) return undefined;
  const place = alone.findIndex(({ tokens }) => tokens === 'A');
  return { pieces, before: specialCount(alone.slice(0, place)), after: specialCount(alone.slice(place)) };
}

/** Joins two texts that were each encoded alone. Past `limit`, the longer loses its end first. */
export function joinPair(
  { pieces, before, after }: PairTemplate,
  texts: [number[], number[]],
  limit: number,
): TokenPair {
  const [a, b] = texts.map((tokens) => tokens.slice(before, tokens.length - after)) as typeof texts;
  const room = Math.max(0, limit - specialCount(pieces));
  const A = a.slice(0, Math.max(room - b.length, a.length > b.length ? Math.ceil(room / 2) : room >> 1));
  const B = b.slice(0, room - A.length);
  const parts = pieces.map(({ tokens }) => (Array.isArray(tokens) ? tokens : { A, B }[tokens]));
  return {
    tokens: parts.flat(),
    types: parts.flatMap((part, index) => part.map(() => pieces[index]!.type)),
    cut: a.length + b.length - A.length - B.length,
  };
}
