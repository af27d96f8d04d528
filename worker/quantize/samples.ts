// Inputs to compare two versions on, when the user gives none.
import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { Samples } from '../../common/quantize.js';
import { Random } from '../../common/random.js';
import { fieldWithMeaning, type Schema, type TensorSignature } from '../../common/schema.js';
import { sizeOf } from '../../common/shape.js';

const RANDOM_INPUTS = 8;
/** For an axis whose size is free, other than the first. */
const FREE_SIZE = 32;
const MAX_RANDOM_VALUES = 2 ** 21;
const DOCUMENTS = 4;

const SUBJECTS = ['The night train to the coast', 'My new bank card', 'A small bakery', 'Her second novel'];
const SENTENCES = [
  ...SUBJECTS.flatMap((subject) => [
    `${subject} is late.`,
    `${subject} turned out far better than anyone had hoped, and cost less too.`,
    `Why does nobody answer when I ask about ${subject.toLowerCase()}?`,
    `${subject} was the subject of a long report, which the council read in March, argued over for weeks and finally set aside without a vote.`,
  ]),
  'Thanks!',
  'refund order #48213 asap',
  'Preheat the oven to 200 °C, then roast the squash for 35 minutes.',
  'TypeError: cannot read properties of undefined (reading "length")',
  'Mitochondria turn glucose and oxygen into the energy that a cell can use.',
  'The tenant shall give notice in writing no later than thirty days before the term ends.',
  'Wo ist der nächste Bahnhof?',
  'This is the worst phone I have ever owned.',
];

function pictures(): string[] {
  // Two folders up in the sources, and three in dist/.
  const root = new URL(import.meta.url.endsWith('.ts') ? '../../' : '../../../', import.meta.url);
  const folder = new URL('resources/samples/pictures/', root);
  return readdirSync(folder).map((name) => fileURLToPath(new URL(name, folder)));
}

function randomTensors(signatures: (TensorSignature | undefined)[]): Samples['inputs'] | undefined {
  const shapeOf = ({ shape }: TensorSignature): number[] =>
    shape!.map((size, axis) => (typeof size === 'number' ? size : axis === 0 ? 1 : FREE_SIZE));
  const fits = (each: TensorSignature | undefined): each is TensorSignature =>
    each?.dtype === 'float32' && each.shape !== undefined && sizeOf(shapeOf(each)) <= MAX_RANDOM_VALUES;
  if (signatures.length === 0 || !signatures.every(fits)) return undefined;
  const random = new Random(0);
  const tensorOf = (shape: number[]): object => ({
    shape,
    data: Array.from({ length: sizeOf(shape) }, () => random.normal()),
  });
  return Array.from({ length: RANDOM_INPUTS }, () =>
    Object.fromEntries(signatures.map((each) => [each.name, tensorOf(shapeOf(each))])),
  );
}

export function builtInSamples(schema: Schema): Samples | undefined {
  const [text, documents, image] = (['text', 'documents', 'image'] as const).map((meaning) =>
    fieldWithMeaning(schema, meaning),
  );
  if (image) return { source: 'built-in pictures', inputs: pictures().map((path) => ({ [image]: path })) };
  if (text) {
    const others = (index: number): string[] =>
      [...SENTENCES, ...SENTENCES].slice(index + 1, index + 1 + DOCUMENTS);
    const inputs = SENTENCES.map((sentence, index) => ({
      [text]: sentence,
      ...(documents && { [documents]: others(index) }),
    }));
    return { source: 'built-in sentences', inputs };
  }
  const inputs = randomTensors(Object.values(schema.properties ?? {}).map((field) => field['x-tensor']));
  return inputs && { source: 'random tensors', inputs };
}
