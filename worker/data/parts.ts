import { invalidField } from '../../common/errors.js';
import { quote, quoteAll, type Reading } from './source.js';

const SPLIT_NAMES = {
  train: /(?<![a-z])train(ing)?(?![a-z])/i,
  test: /(?<![a-z])test(ing)?(?![a-z])/i,
  validation: /(?<![a-z])(val|valid|validation|dev|eval)(?![a-z])/i,
};

const lastSegment = (name: string): string => name.slice(name.lastIndexOf('/') + 1);

export const isSplitName = (name: string): boolean =>
  Object.values(SPLIT_NAMES).some((split) => split.test(name));

function findNamed(names: string[], wanted: string): string | undefined {
  const spellings = (name: string): string[] => [
    name,
    lastSegment(name),
    lastSegment(name).replace(/\.\w+$/, ''),
  ];
  return (
    names.find((name) => name === wanted) ??
    names.find((name) => spellings(name.trim().toLowerCase()).includes(wanted.trim().toLowerCase()))
  );
}

function findSplit(names: string[], reading: Reading): string | undefined {
  const { train, test, validation } = SPLIT_NAMES;
  const patterns = reading.split === 'train' ? [train] : [test, validation];
  return patterns.flatMap((pattern) => [
    ...names.filter((name) => pattern.test(lastSegment(name))),
    ...names.filter((name) => pattern.test(name)),
  ])[0];
}

/**
 * Picks one of a source's parts: the one that the user named, else the split that is wanted, else the first.
 * Parts are never joined, so that a test split cannot slip into training.
 */
export function choosePart(names: string[], what: string, reading: Reading): string {
  // Of a workbook inside a zip of several files, only the outer choice is the user's.
  const isOutermost = reading.detected.sheet === undefined;
  const wanted = isOutermost ? reading.given.sheet : undefined;
  const chosen = wanted === undefined ? (findSplit(names, reading) ?? names[0]) : findNamed(names, wanted);
  if (chosen === undefined) {
    throw invalidField(
      'sheet',
      `there is no ${what} ${quote(wanted ?? '')}. Choose from ${quoteAll(names)}.`,
    );
  }
  if (isOutermost) reading.detected.sheet = chosen;
  if (isOutermost && names.length > 1) reading.sheets = names;
  if (wanted === undefined && names.length > 1) {
    const others = quoteAll(names.filter((name) => name !== chosen));
    reading.warn(
      `The ${what} ${quote(chosen)} was read, and not ${others}. The sheet option chooses another.`,
    );
  }
  return chosen;
}
