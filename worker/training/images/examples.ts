import { basename, join } from 'node:path';
import { messageOf, TuneportError } from '../../../common/errors.js';
import type { Rows } from '../../data/dataset.js';
import { decodeImage } from '../../images/decode.js';
import type { Preprocessing } from '../../images/preprocessing.js';
import type { ImageContext } from './network.js';
import { RecordFile } from './record-file.js';

type Images = Rows<'labelled-images'>;

/** Turns decoded pictures into what is kept of each. */
export type Encode = (images: Uint8Array[]) => Promise<(Uint8Array | Float32Array)[]>;

export interface Examples {
  records: RecordFile;
  /** The number of each record's label. */
  targets: number[];
}

export interface ExampleSets {
  training: Examples;
  validation: Examples;
}

const IMAGES_AT_ONCE = 16;
const PROGRESS_INTERVAL_MS = 250;
const MAX_NAMED = 5;

/** As the user knows the file, since its path may lie in an unpacked archive. */
export function nameOfImage({ image, label }: { image: string; label: string }): string {
  return `${label}/${basename(image)}`;
}

function refuseUnreadable(problems: string[]): void {
  if (problems.length === 0) return;
  const more = problems.length > MAX_NAMED ? [`And ${problems.length - MAX_NAMED} more.`] : [];
  const count = problems.length === 1 ? 'One picture' : `${problems.length} pictures`;
  const lines = [
    `${count} cannot be read. Replace or remove each.`,
    ...problems.slice(0, MAX_NAMED),
    ...more,
  ];
  throw new TuneportError('invalid_file', lines.join('\n'));
}

async function decodeSome(
  rows: Images,
  start: number,
  steps: Preprocessing,
): Promise<(Uint8Array | string)[]> {
  const count = Math.min(IMAGES_AT_ONCE, rows.length - start);
  const some = Array.from({ length: count }, (_, offset) => rows.row(start + offset));
  return Promise.all(some.map((row) => decodeImage(row.image, nameOfImage(row), steps).catch(messageOf)));
}

/** The records are still to be appended, one for each target. */
export function newExamples({ scratch }: ImageContext, name: string, targets: number[]): Examples {
  return { records: new RecordFile(join(scratch, `${name}.records`)), targets };
}

export function closeExamples({ training, validation }: ExampleSets): void {
  training.records.close();
  validation.records.close();
}

/** Decodes each picture once, into the scratch folder. Reads on past a bad one, so as to report them together. */
export async function cacheExamples(
  context: ImageContext,
  steps: Preprocessing,
  encode: Encode = (images) => Promise.resolve(images),
): Promise<ExampleSets> {
  const numbers = new Map(context.labels.map((label, number) => [label, number]));
  const open = (part: keyof ExampleSets): Examples => {
    const rows = context[part];
    return newExamples(
      context,
      part,
      Array.from({ length: rows.length }, (_, row) => numbers.get(rows.row(row).label)!),
    );
  };
  const sets = { training: open('training'), validation: open('validation') };
  const total = context.training.length + context.validation.length;
  const problems: string[] = [];
  const started = performance.now();
  let [done, reported] = [0, 0];
  try {
    for (const part of ['training', 'validation'] as const) {
      for (let start = 0; start < context[part].length; start += IMAGES_AT_ONCE) {
        context.signal.throwIfAborted();
        const images = await decodeSome(context[part], start, steps);
        problems.push(...images.filter((image) => typeof image === 'string'));
        if (problems.length === 0) {
          for (const record of await encode(images as Uint8Array[])) sets[part].records.append(record);
        }
        done += images.length;
        if (performance.now() - reported < PROGRESS_INTERVAL_MS) continue;
        reported = performance.now();
        const secondsLeft = (((reported - started) / done) * (total - done)) / 1000;
        context.emit({ type: 'progress', stage: 'Reading the pictures', done, total, secondsLeft });
      }
    }
    refuseUnreadable(problems);
    return sets;
  } catch (error) {
    closeExamples(sets);
    throw error;
  }
}
