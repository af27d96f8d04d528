import { readFile, stat } from 'node:fs/promises';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { invalidField, messageOf, TuneportError } from '../../common/errors.js';
import { formatBytes, formatDuration } from '../../common/format.js';
import { decodeFlac } from './flac.js';
import { decodeMp3 } from './mp3.js';
import { decodeXiph } from './ogg.js';
import { Resampler } from './resample.js';
import { type Block, type Decode, joinSamples } from './sound.js';
import { decodeWav } from './wav.js';

const MAX_SECONDS = 3600;
const MAX_BYTES = 1e9;
const RATES = { least: 1000, most: 768_000 };
const ID3_HEADER_BYTES = 10;

/** By how a file begins when read as Latin-1. Those without a decoder are known only to be named. */
const FORMATS: { name: string; start: RegExp; decode?: Decode }[] = [
  { name: 'WAV', start: /^(RIFF|RF64).{4}WAVE/s, decode: decodeWav },
  { name: 'FLAC', start: /^fLaC/, decode: decodeFlac },
  { name: 'Ogg', start: /^OggS/, decode: (bytes) => decodeXiph('ogg', bytes) },
  { name: 'WebM', start: /^.E\xdf\xa3/s, decode: (bytes) => decodeXiph('webm', bytes) },
  { name: 'AAC', start: /^\xff[\xf0\xf1\xf8\xf9]/ },
  { name: 'MP3', start: /^\0*\xff[\xe2-\xff]/, decode: decodeMp3 },
  { name: 'MP4 or M4A', start: /^.{4}ftyp/s },
  { name: 'AIFF', start: /^FORM.{4}AIF/s },
  { name: 'AMR', start: /^#!AMR/ },
];
const REMEDY = `Convert it to one of ${FORMATS.flatMap(({ name, decode }) => (decode ? name : [])).join(', ')}.`;

export interface AudioRequest {
  /** The input that errors name. */
  field: string;
  rate: number;
  maxSeconds?: number;
  signal?: AbortSignal;
}

function withoutTags(bytes: Buffer): Buffer {
  let rest = bytes;
  while (rest.toString('latin1', 0, 3) === 'ID3') {
    const size = rest.subarray(6, ID3_HEADER_BYTES).reduce((total, byte) => total * 128 + byte, 0);
    rest = rest.subarray(ID3_HEADER_BYTES + size);
  }
  return rest;
}

async function* blocksOf(bytes: Buffer, field: string): AsyncGenerator<Block> {
  const start = bytes.toString('latin1', 0, 4096);
  const format = FORMATS.find((each) => each.start.test(start));
  if (!format?.decode)
    throw invalidField(
      field,
      `is ${format ? `${format.name}, which Tuneport does not read` : 'not a recording in a known format'}. ${REMEDY}`,
    );
  try {
    for await (const block of format.decode(bytes)) {
      if (block.rate < RATES.least || block.rate > RATES.most)
        throw new Error(`it claims ${block.rate} samples a second`);
      yield block;
    }
  } catch (error) {
    const cause = error instanceof RangeError ? 'it is cut short' : messageOf(error);
    throw invalidField(field, `cannot be read as ${format.name}: ${cause}. Export it again.`);
  }
}

function mix(channels: Float32Array[]): Float32Array {
  const mono = new Float32Array(channels[0]!.length);
  for (const channel of channels) {
    for (let at = 0; at < mono.length; at++)
      if (Number.isFinite(channel[at])) mono[at]! += channel[at]! / channels.length;
  }
  return mono;
}

function tooLong(field: string, limit: string): TuneportError {
  const message = `is over ${limit}. Cut it into parts.`;
  return new TuneportError('too_large', `${field} ${message}`, { fields: [{ field, message }] });
}

/** A recording as one channel at the rate asked for. Its format is told by its content. */
export async function readAudio(
  path: string,
  { field, rate, maxSeconds = MAX_SECONDS, signal }: AudioRequest,
): Promise<Float32Array> {
  if ((await stat(path)).size > MAX_BYTES) throw tooLong(field, formatBytes(MAX_BYTES));
  const pieces: Float32Array[] = [];
  let resampler: Resampler | undefined;
  let seconds = 0;
  for await (const block of blocksOf(withoutTags(await readFile(path)), field)) {
    const mono = mix(block.channels);
    if ((seconds += mono.length / block.rate) > maxSeconds)
      throw tooLong(field, `${formatDuration(maxSeconds)} long`);
    if (resampler?.from !== block.rate) {
      if (resampler) pieces.push(resampler.flush());
      resampler = new Resampler(block.rate, rate);
    }
    pieces.push(resampler.push(mono));
    await nextTurn();
    signal?.throwIfAborted();
  }
  if (!resampler) throw invalidField(field, 'has no sound in it');
  return joinSamples([...pieces, resampler.flush()]);
}
