import { formatDuration } from '../../common/format.js';

/** `max_tokens` and `text-generation` as "Max tokens" and "Text generation". */
export function humanise(name: string): string {
  return capitalise(name.replace(/[_-]+/g, ' '));
}

export function capitalise(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function formatPercent(share: number): string {
  return `${(share * 100).toFixed(1)}%`;
}

/** Whole numbers in full while they are exact, others to about four digits. */
export function formatNumber(value: number): string {
  if (Math.abs(value) > Number.MAX_SAFE_INTEGER) return value.toExponential(1);
  if (Number.isInteger(value) || Math.abs(value) >= 1000) return Math.round(value).toLocaleString('en');
  return Math.abs(value) < 0.001 ? value.toExponential(1) : String(Number(value.toPrecision(4)));
}

export function formatTime(timestamp: string): string {
  const date = new Date(timestamp);
  const today = date.toDateString() === new Date().toDateString();
  return date.toLocaleString(
    undefined,
    today ? { timeStyle: 'medium' } : { dateStyle: 'medium', timeStyle: 'short' },
  );
}

export function formatDay(timestamp: string): string {
  return new Date(timestamp).toLocaleDateString(undefined, { dateStyle: 'medium' });
}

export function plural(count: number, noun: string): string {
  return `${formatNumber(count)} ${noun}${count === 1 ? '' : 's'}`;
}

export function shortId(id: string): string {
  return id.slice(0, 12);
}

export function formatElapsed(from?: string, to?: string): string | undefined {
  return from && to ? formatDuration((Date.parse(to) - Date.parse(from)) / 1000) : undefined;
}

/** Formats a value that may be missing. */
export function ifKnown<Value, Shown>(
  value: Value | undefined,
  show: (value: Value) => Shown,
): Shown | undefined {
  return value === undefined ? undefined : show(value);
}

/** Any value on one line. Fractions lose the digits that are only rounding noise. */
export function plainText(value: unknown): string {
  if (typeof value === 'number' && !Number.isInteger(value)) return String(Number(value.toPrecision(7)));
  return typeof value === 'string' ? value : (JSON.stringify(value) ?? '');
}
