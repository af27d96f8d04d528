import { anyOf, Unenforceable } from './gbnf.js';

export interface Bounds {
  minimum?: number;
  maximum?: number;
  exclusiveMinimum?: number;
  exclusiveMaximum?: number;
}

const MAX_DECIMALS = 4;
/** With the decimals, this stays within the digits that a double holds exactly. */
const LARGEST = { integer: 10 ** 15 - 1, number: 10 ** 11 - 1 };

/** Digit classes that together match the numerals from `low` to `high`, which have one length. */
function digitClasses(low: string, high: string): string[][] {
  if (low === '') return [[]];
  const [first, last, width] = [Number(low[0]), Number(high[0]), low.length - 1];
  const after = (digit: number, from: string, to: string): string[][] =>
    digitClasses(from, to).map((rest) => [`[${digit}]`, ...rest]);
  if (first === last) return after(first, low.slice(1), high.slice(1));
  const [zeros, nines] = ['0'.repeat(width), '9'.repeat(width)];
  const [from, to] = [low.slice(1) === zeros ? first : first + 1, high.slice(1) === nines ? last : last - 1];
  return [
    ...(from > first ? after(first, low.slice(1), nines) : []),
    ...(from <= to ? [[`[${from}-${to}]`, ...Array<string>(width).fill('[0-9]')]] : []),
    ...(to < last ? after(last, zeros, high.slice(1)) : []),
  ];
}

/** The numerals for the whole numbers `low` to `high`, with a point before the last `decimals` digits. */
function numerals(low: number, high: number, decimals: number): string[] {
  const found: string[] = [];
  for (let start = low; start <= high;) {
    const width = Math.max(String(start).length, decimals + 1);
    const end = Math.min(high, 10 ** width - 1);
    for (const digits of digitClasses(String(start).padStart(width, '0'), String(end).padStart(width, '0'))) {
      found.push((decimals > 0 ? digits.toSpliced(-decimals, 0, '"."') : digits).join(' '));
    }
    start = end + 1;
  }
  return found;
}

/** Numbers within bounds, written without an exponent. */
export function boundedNumber(type: 'integer' | 'number', bounds: Bounds): string {
  const {
    minimum = -Infinity,
    maximum = Infinity,
    exclusiveMinimum = -Infinity,
    exclusiveMaximum = Infinity,
  } = bounds;
  const alternatives: string[] = [];
  for (let decimals = 0; decimals <= (type === 'integer' ? 0 : MAX_DECIMALS); decimals++) {
    const scale = 10 ** decimals;
    let low = Math.round(Math.max(minimum, exclusiveMinimum, -LARGEST[type]) * scale);
    let high = Math.round(Math.min(maximum, exclusiveMaximum, LARGEST[type]) * scale);
    if (low / scale < minimum || low / scale <= exclusiveMinimum) low++;
    if (high / scale > maximum || high / scale >= exclusiveMaximum) high--;
    alternatives.push(...numerals(Math.max(low, 0), high, decimals));
    alternatives.push(...numerals(Math.max(-high, 1), -low, decimals).map((numeral) => `"-" ${numeral}`));
  }
  if (alternatives.length === 0) throw new Unenforceable('bounds that leave no number');
  return anyOf(alternatives);
}
