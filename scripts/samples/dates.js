// Writes the chat sample of resources/samples/. Run `npm run build` first.
import { writeFileSync } from 'node:fs';
import { Random } from '../../dist/common/random.js';
import { chatRow, iso, randomDate, typed } from '../starters/dates.js';

const ROWS = 800;

const random = new Random(1);
const lines = Array.from({ length: ROWS }, () => {
  const date = randomDate(random);
  const dayFirst = iso(date).split('-').reverse().join('.');
  return `${JSON.stringify(chatRow(typed(date, random), dayFirst))}\n`;
});
writeFileSync(new URL('../../resources/samples/day-first-dates.jsonl', import.meta.url), lines.join(''));
