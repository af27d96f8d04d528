import { peakOf } from './sound.js';

/** A cut falls in this last share of a window. */
const SEARCHED_SHARE = 0.4;
/** Longer than the silence inside a word, and shorter than that between sentences. */
const PAUSE_SECONDS = 0.2;

/** Silence is what stays below -60 dB, or 30 dB below the loudest of its window. */
const SILENCE = { level: 0.001, share: 0.03 };
/** Kept on both sides of the sound, for the soft starts and ends of words. */
const MARGIN_SECONDS = 0.5;

/** The middle of the quietest stretch of `length` samples. */
function quietestPoint(samples: Float32Array, length: number): number {
  let [energy, least, point] = [0, Infinity, samples.length];
  for (let end = 0; end < samples.length; end++) {
    energy += samples[end]! ** 2 - (end >= length ? samples[end - length]! ** 2 : 0);
    if (end >= length && energy <= least) [least, point] = [energy, end - Math.floor(length / 2)];
  }
  return point;
}

/** Cuts a recording into windows of at most `seconds`, at quiet points, so that no word is cut in two. */
export function cutAtPauses(samples: Float32Array, rate: number, seconds: number): Float32Array[] {
  const most = Math.floor(rate * seconds);
  const least = Math.ceil(most * (1 - SEARCHED_SHARE));
  const windows: Float32Array[] = [];
  let rest = samples;
  while (rest.length > most) {
    const cut = least + quietestPoint(rest.subarray(least, most), Math.round(rate * PAUSE_SECONDS));
    windows.push(rest.subarray(0, cut));
    rest = rest.subarray(cut);
  }
  return [...windows, rest];
}

/** Without the silence at its ends. Empty when that is all there is. */
export function trimSilence(samples: Float32Array, rate: number): Float32Array {
  const threshold = Math.max(SILENCE.level, SILENCE.share * peakOf(samples));
  const isSound = (sample: number): boolean => Math.abs(sample) > threshold;
  const first = samples.findIndex(isSound);
  if (first < 0) return samples.subarray(0, 0);
  const margin = Math.round(rate * MARGIN_SECONDS);
  return samples.subarray(Math.max(0, first - margin), samples.findLastIndex(isSound) + margin);
}
