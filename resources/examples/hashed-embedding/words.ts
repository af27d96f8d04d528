import { readFileSync, writeFileSync } from 'node:fs';

/** How many texts were seen, and in how many of them each word was. */
export interface Frequencies {
  texts: number;
  counts: Map<string, number>;
}

export function wordsOf(text: string): string[] {
  return text.toLowerCase().match(/[\p{L}\d]+/gu) ?? [];
}

export function readFrequencies(path: string | undefined): Frequencies {
  if (!path) return { texts: 0, counts: new Map() };
  const { texts, counts } = JSON.parse(readFileSync(path, 'utf8')) as {
    texts: number;
    counts: [string, number][];
  };
  return { texts, counts: new Map(counts) };
}

export function writeFrequencies(path: string, { texts, counts }: Frequencies): void {
  writeFileSync(path, JSON.stringify({ texts, counts: [...counts] }));
}
