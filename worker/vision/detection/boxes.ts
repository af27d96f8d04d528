import type { Frame } from '../framing.js';
import type { Box, Candidate } from './layout.js';

export function areaOf([left, top, right, bottom]: Box): number {
  return Math.max(0, right - left) * Math.max(0, bottom - top);
}

/** Intersection over union. */
export function overlapOf(a: Box, b: Box): number {
  const shared = areaOf([
    Math.max(a[0], b[0]),
    Math.max(a[1], b[1]),
    Math.min(a[2], b[2]),
    Math.min(a[3], b[3]),
  ]);
  return shared / (areaOf(a) + areaOf(b) - shared);
}

/** The best `limit` candidates, without those that overlap a better one of their class by over `maxOverlap`. */
export function suppress(candidates: Candidate[], maxOverlap: number, limit: number): Candidate[] {
  const kept: Candidate[] = [];
  for (const candidate of candidates.toSorted((a, b) => b.score - a.score)) {
    const hides = ({ classIndex, box }: Candidate): boolean =>
      classIndex === candidate.classIndex && overlapOf(box, candidate.box) > maxOverlap;
    if (!kept.some(hides) && kept.push(candidate) === limit) break;
  }
  return kept;
}

/** A box of the model's input in the pixels of the picture, cut at its edges. */
export function onPicture([left, top, right, bottom]: Box, { picture, content }: Frame): Box {
  const place = (share: number, length: number): number =>
    Math.round(10 * length * Math.min(1, Math.max(0, share))) / 10;
  const x = (value: number): number => place((value - content.left) / content.width, picture.width);
  const y = (value: number): number => place((value - content.top) / content.height, picture.height);
  return [x(left), y(top), x(right), y(bottom)];
}
