import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';
import { decodeFlac } from '../../worker/audio/flac.js';
import { logMel } from '../../worker/audio/log-mel.js';
import { readAudio } from '../../worker/audio/read-audio.js';
import { Resampler } from '../../worker/audio/resample.js';
import { type Block, joinSamples, peakOf } from '../../worker/audio/sound.js';
import { decodeWav, encodeWav } from '../../worker/audio/wav.js';
import { cutAtPauses } from '../../worker/audio/windows.js';
import { writeFile } from '../support/data-files.js';
import { tone } from '../support/speech-models.js';

/** make_tones.py says what they hold. */
const fixture = (name: string): string => fileURLToPath(new URL(`../support/audio/${name}`, import.meta.url));
const read = (path: string, more = {}) => readAudio(path, { field: 'audio', rate: 16_000, ...more });
const channelsOf = (blocks: Iterable<Block>): Float32Array[] => {
  const all = [...blocks];
  return [0, 1].map((channel) => joinSamples(all.map(({ channels }) => channels[channel]!)));
};
const largestGap = (a: Float32Array, b: Float32Array): number => peakOf(a.map((value, at) => value - b[at]!));

function amplitudeAt(samples: Float32Array, hertz: number): number {
  const along = (wave: (angle: number) => number): number =>
    samples.reduce((sum, sample, at) => sum + sample * wave((2 * Math.PI * hertz * at) / 16_000), 0);
  return (2 * Math.hypot(along(Math.sin), along(Math.cos))) / samples.length;
}

describe('decoding', () => {
  const original = channelsOf(decodeWav(readFileSync(fixture('s16le.wav'))));

  it.each(
    Object.entries({
      s16le: 2e-5,
      s24le: 2e-5,
      s32le: 2e-5,
      f32le: 2e-5,
      f64le: 2e-5,
      u8: 0.008,
      alaw: 0.016,
      mulaw: 0.016,
    }),
  )('reads WAV in %s', (name, tolerance) => {
    const [left] = channelsOf(decodeWav(readFileSync(fixture(`${name}.wav`))));
    expect(left!.length).toBeGreaterThanOrEqual(400);
    expect(largestGap(left!, tone(440, 0.2, 8000))).toBeLessThan(tolerance);
  });

  it.each(['indep', 'left_side', 'right_side', 'mid_side', 'fixed'])('reads FLAC exactly: %s', (name) => {
    expect(channelsOf(decodeFlac(readFileSync(fixture(`${name}.flac`))))).toEqual(original);
  });

  it.each(['tone.mp3', 'vorbis.ogg', 'opus.ogg', 'opus.webm'])('mixes and resamples %s', async (name) => {
    const samples = await read(fixture(name));
    expect(samples.length / 16_000).toBeGreaterThanOrEqual(0.5);
    expect(samples.length / 16_000).toBeLessThan(0.6);
    const middle = samples.subarray(2000, 6000);
    expect(Math.abs(amplitudeAt(middle, 440) - 0.25)).toBeLessThan(0.025);
    expect(Math.abs(amplitudeAt(middle, 1000) - 0.125)).toBeLessThan(0.0125);
  });

  it('reads a WAV whose recorder left its size out', async () => {
    const bytes = encodeWav(tone(440, 0.1), 16_000).fill(0xff, 40, 44);
    expect(largestGap(tone(440, 0.1), await read(writeFile('piped', bytes)))).toBeLessThan(2e-5);
  });

  const flac = readFileSync(fixture('indep.flac'));
  it.each([
    ['is MP4 or M4A, which Tuneport does not read. Convert it to one of WAV', Buffer.from('\0\0\0 ftypM4A ')],
    ['not a recording', Buffer.from('hello')],
    ['has no sound', encodeWav(new Float32Array(), 16_000)],
    ['claims 1 samples a second', encodeWav(tone(440, 0.1), 1)],
    ['as WAV: it is cut short', encodeWav(tone(440, 0.1), 16_000).subarray(0, 24)],
    ['as FLAC: it is cut short', flac.subarray(0, -50)],
    ['as FLAC: a frame is damaged', Buffer.concat([flac.subarray(0, -1), Buffer.of(flac.at(-1)! ^ 1)])],
    ['as Ogg', readFileSync(fixture('vorbis.ogg')).subarray(0, 80)],
    ['as WebM', readFileSync(fixture('opus.webm')).subarray(0, 80)],
  ])('refuses with "%s"', async (message, bytes) => {
    await expect(read(writeFile('sound', bytes))).rejects.toMatchObject({
      code: 'invalid_input',
      message: expect.stringContaining(message),
    });
  });

  it('refuses a recording that is too long', async () => {
    await expect(read(fixture('tone.mp3'), { maxSeconds: 0.1 })).rejects.toMatchObject({ code: 'too_large' });
  });
});

describe('resampling', () => {
  function resample(samples: Float32Array, from: number, piece = samples.length): Float32Array {
    const resampler = new Resampler(from, 16_000);
    const pieces = Array.from({ length: Math.ceil(samples.length / piece) }, (_, at) =>
      resampler.push(samples.subarray(at * piece, (at + 1) * piece)),
    );
    return joinSamples([...pieces, resampler.flush()]);
  }

  it.each([8000, 22_050, 44_100, 44_101, 48_000])(
    'keeps a tone from %i Hz, in pieces of any size',
    (rate) => {
      const output = resample(tone(3000, 0.2, rate), rate);
      expect(output.length).toBe(3200);
      expect(largestGap(output.subarray(100, -100), tone(3000, 0.2).subarray(100))).toBeLessThan(5e-4);
      expect(resample(tone(3000, 0.2, rate), rate, 37)).toEqual(output);
    },
  );

  it.each([8050, 9000, 15_000])('takes %i Hz down by over 70 dB rather than folding it back', (hertz) => {
    expect(peakOf(resample(tone(hertz, 0.2, 44_100), 44_100).subarray(100, -100))).toBeLessThan(
      0.5 * 10 ** (-70 / 20),
    );
  });
});

it('cuts windows in the pauses, and loses no sample', () => {
  const samples = tone(440, 5, 1000).fill(0, 1400, 1650).fill(0, 3100, 3400);
  const windows = cutAtPauses(samples, 1000, 2);
  expect(windows.map(({ length }) => Math.round(length / 100))).toEqual([15, 18, 17]);
  expect(joinSamples(windows)).toEqual(samples);
});

it('computes the log-mel spectrogram that the transformers library does', () => {
  const { bands, frames, values } = JSON.parse(readFileSync(fixture('log-mel.json'), 'utf8'));
  const samples = tone(440, 0.07).map((sample, at) => sample + 0.1 * Math.sin((at * at) / 700));
  const ours = logMel(samples, bands, frames);
  expect(ours.length).toBe(values.length);
  expect(largestGap(ours, Float32Array.from(values))).toBeLessThan(2e-4);
});
