import { hash } from 'node:crypto';
import type { DataReport, LengthSummary, Row } from '../../common/datasets.js';
import { normaliseName } from './layouts/roles.js';
import { checkCount, LIMITS, withCommas } from './limits.js';
import { quote, quoteAll, type Reading } from './source.js';

const FEW_ROWS = 5;
const IMBALANCE = 20;

export function summariseLengths(lengths: ArrayLike<number>, unit: LengthSummary['unit']): LengthSummary {
  const sorted = Uint32Array.from(lengths).sort();
  const at = (share: number): number => sorted[Math.max(0, Math.ceil(share * sorted.length) - 1)] ?? 0;
  return { unit, min: at(0), median: at(0.5), p95: at(0.95), max: at(1) };
}

/** A row's texts, with what the model is given first and what it should answer, if that is text, last. */
export function textsOf(row: Row): string[] {
  if ('messages' in row) return row.messages.map(({ content }) => content);
  if ('anchor' in row) return [row.anchor, row.positive];
  return 'text' in row ? [row.text] : [];
}

/** 52 bits of a hash of the input, which a number holds exactly. Case and outer spaces do not count. */
function fingerprint(texts: string[]): number {
  const input = texts.length > 1 ? texts.slice(0, -1) : texts;
  return parseInt(hash('sha1', input.map((text) => text.trim().toLowerCase()).join('\0')).slice(0, 13), 16);
}

function warnAboutLabels(labels: { label: string; count: number }[], reading: Reading): void {
  const spellings = new Map<string, string[]>();
  for (const { label } of labels) {
    const key = /^[\p{L}\s_-]+$/u.test(label) ? normaliseName(label) : label.toLowerCase();
    spellings.set(key, [...(spellings.get(key) ?? []), label]);
  }
  for (const alike of [...spellings.values()].filter((group) => group.length > 1).slice(0, 10)) {
    reading.warn(
      `The labels ${quoteAll(alike)} differ only in case or spacing. If they are one class, spell them alike.`,
    );
  }
  const rare = labels.filter(({ count }) => count < FEW_ROWS).map(({ label }) => label);
  if (rare.length > 0) {
    reading.warn(
      `Labels with fewer than ${FEW_ROWS} rows are hard to learn and to score: ${quoteAll(rare)}.`,
    );
  }
  const [most, least] = [labels[0], labels.at(-1)];
  if (!most || !least) return;
  if (most === least)
    reading.warn(`Every row has the label ${quote(most.label)}; a classifier needs two or more.`);
  if (most.count >= least.count * IMBALANCE) {
    const [many, few] = [most, least].map(({ label, count }) => `${quote(label)} has ${withCommas(count)}`);
    reading.warn(`The labels are unbalanced: ${many} rows and ${few}.`);
  }
}

/** Counts over the kept rows, in a few numbers for each. */
export class Statistics {
  private readonly fingerprints: number[] = [];
  private readonly lengths: number[] = [];
  private readonly tallies = new Map<string, { label: string; count: number }>();
  private readonly rowLabels: { label: string }[] = [];

  /** `digest` stands for an input that is not text. */
  add(row: Row, digest?: string): void {
    const texts = textsOf(row);
    this.fingerprints.push(fingerprint(digest === undefined ? texts : [digest]));
    if (texts.length > 0) this.lengths.push(texts.reduce((sum, text) => sum + text.length, 0));
    if (!('label' in row)) return;
    let tally = this.tallies.get(row.label);
    if (!tally) {
      // A copy, since a slice would keep the whole chunk that it was cut from in memory.
      tally = { label: Buffer.from(row.label).toString(), count: 0 };
      this.tallies.set(tally.label, tally);
      checkCount('labels', this.tallies.size, LIMITS.labels, 'Check that the right column is the label.');
    }
    tally.count++;
    this.rowLabels.push(tally);
  }

  /** For each row, the first row with the same input. Sorting takes far less memory than a Map would. */
  groups(): Uint32Array {
    const { fingerprints } = this;
    const order = Uint32Array.from(fingerprints.keys()).sort(
      (a, b) => (fingerprints[a] ?? 0) - (fingerprints[b] ?? 0) || a - b,
    );
    const groups = new Uint32Array(order.length);
    let first = order[0] ?? 0;
    for (const index of order) {
      if (fingerprints[index] !== fingerprints[first]) first = index;
      groups[index] = first;
    }
    return groups;
  }

  summarise(
    groups: Uint32Array,
    rowNumbers: number[],
    reading: Reading,
  ): Pick<DataReport, 'duplicates' | 'labels' | 'lengths'> {
    const duplicates = groups.reduce((count, first, index) => count + Number(first !== index), 0);
    const lengths = this.lengths.length > 0 ? { lengths: summariseLengths(this.lengths, 'characters') } : {};
    if (this.tallies.size === 0) return { duplicates, ...lengths };
    const labels = [...this.tallies.values()].sort(
      (a, b) => b.count - a.count || (a.label < b.label ? -1 : 1),
    );
    warnAboutLabels(labels, reading);
    const conflict = groups.findIndex((first, index) => this.rowLabels[first] !== this.rowLabels[index]);
    if (conflict >= 0) {
      const rows = `${rowNumbers[groups[conflict] ?? 0]} and ${rowNumbers[conflict]}`;
      reading.warn(`Some rows have the same input and different labels, such as rows ${rows}.`);
    }
    return { duplicates, labels, ...lengths };
  }
}
