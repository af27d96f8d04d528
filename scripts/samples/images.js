// Draws the sample pictures of resources/samples/. Run `npm run build` first.
import { mkdirSync, writeFileSync } from 'node:fs';
import { zipSync } from 'fflate';
import { Random } from '../../dist/common/random.js';
import { CLOTHES, productShot, sketch } from './clothes.js';

const SAMPLES = new URL('../../resources/samples/', import.meta.url);
const SKETCHES_PER_LABEL = 40;
/** A fixed date keeps the archive the same from run to run. */
const MODIFIED = new Date(2000, 0, 1);

const random = new Random(1);
const fileName = (label) => `${label.replace(' ', '-')}.png`;
const write = (name, content) => writeFileSync(new URL(name, SAMPLES), content);

mkdirSync(new URL('pictures', SAMPLES), { recursive: true });
const archive = {};
for (const label of CLOTHES) {
  write(`pictures/${fileName(label)}`, await productShot(label, random));
  for (let number = 1; number <= SKETCHES_PER_LABEL; number++) {
    archive[`${label}/${number}.png`] = await sketch(label, random);
  }
}
// Not in the archive, so that it is new to a model tuned on it.
write('pictures/sketch-of-a-dress.png', await sketch('dress', random));
write('clothes-sketches.zip', zipSync(archive, { level: 0, mtime: MODIFIED }));
