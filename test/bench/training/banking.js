// Banking77 is by PolyAI, CC BY 4.0.
import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { sharedFile } from '../../support/real-assets.js';

export const splitFile = (split) => sharedFile(`data/banking77/${split}.csv`);

/** `{ text, category }`, grouped by category. */
export const readSplit = (split) => parse(readFileSync(splitFile(split)), { columns: true });

/** The files to train and to score on. For a smoke run they are two small, disjoint samples of the training split. */
export function bankingFiles(home, quick) {
  if (!quick) return ['train', 'test'].map(splitFile);
  const rows = readSplit('train').slice(0, 1000);
  return [0, 1].map((part) =>
    home.fileOf(
      `part-${part}`,
      rows.filter((_, index) => index % 8 === part),
    ),
  );
}
