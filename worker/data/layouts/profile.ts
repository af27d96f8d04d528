import type { Values } from '../source.js';
import { isConversation } from './conversation.js';
import { isEmpty, scalarText } from './fields.js';
import { normaliseName } from './roles.js';

/** What a column holds, judged from the first rows. */
export interface ColumnProfile {
  name: string;
  /** The name, normalised. */
  key: string;
  /** The share of the rows that have a value. */
  filled: number;
  holds: 'conversations' | 'text' | 'numbers' | 'other';
  meanLength: number;
  distinct: number;
  /** Short values that come again and again. */
  repeats: boolean;
  /** Ids, dates and the like, which get a role only when the user says so. */
  bookkeeping: boolean;
}

const BOOKKEEPING =
  /^(id|uuid|idx|index|no|nr|row|unnamed\d*|url|link|source|split|lang|language|author|date|time|timestamp|(created|updated)(at)?|meta|metadata|file|filename|path)$/;
const MAX_COLUMNS = 1000;
const MAX_LABEL_LENGTH = 60;

function profileColumn(name: string, values: unknown[], rows: number): ColumnProfile {
  const texts = values.map(scalarText).filter((text) => text !== undefined);
  const isMostly = (matching: unknown[]): boolean => matching.length > values.length / 2;
  const meanLength = texts.reduce((sum, text) => sum + text.length, 0) / Math.max(1, texts.length);
  const distinct = new Set(texts).size;
  const key = normaliseName(name);
  let holds: ColumnProfile['holds'] = isMostly(texts) ? 'text' : 'other';
  if (isMostly(texts.filter((text) => /^[-+\d\s.,:/TZ]+$/.test(text)))) holds = 'numbers';
  if (isMostly(values.filter(isConversation))) holds = 'conversations';
  return {
    name,
    key,
    filled: values.length / rows,
    holds,
    meanLength,
    distinct,
    repeats: meanLength <= MAX_LABEL_LENGTH && distinct <= texts.length * (rows < 20 ? 0.75 : 0.5),
    bookkeeping: BOOKKEEPING.test(key) || /[_ ]id$|[a-z]I[dD]$/.test(name),
  };
}

export function profileColumns(sample: Values[]): ColumnProfile[] {
  const columns = new Map<string, { name: string; values: unknown[] }>();
  for (const record of sample) {
    const seen = new Set<string>();
    for (const [name, value] of Object.entries(record).slice(0, MAX_COLUMNS)) {
      // Spellings of one name are one column, unless a single record has both.
      const key = seen.has(normaliseName(name)) ? `=${name}` : normaliseName(name);
      seen.add(key);
      const column = columns.get(key) ?? { name, values: [] };
      if (columns.size < MAX_COLUMNS) columns.set(key, column);
      if (!isEmpty(value)) column.values.push(value);
    }
  }
  return [...columns.values()].map(({ name, values }) => profileColumn(name, values, sample.length));
}
