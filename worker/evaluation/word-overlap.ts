// The segmenter also finds the words of scripts that are written without spaces.
const segmenter = new Intl.Segmenter('en', { granularity: 'word' });

function wordsOf(text: string): string[] {
  return [...segmenter.segment(text.toLowerCase())]
    .filter(({ isWordLike }) => isWordLike)
    .map(({ segment }) => segment);
}

/** The F1 of one text's words against another's, whatever their order and case. */
export function wordOverlap(output: string, expected: string): number {
  const [given, wanted] = [wordsOf(output), wordsOf(expected)];
  if (given.length + wanted.length === 0) return Number(output.trim() === expected.trim());
  const unmatched = new Map<string, number>();
  for (const word of wanted) unmatched.set(word, (unmatched.get(word) ?? 0) + 1);
  let shared = 0;
  for (const word of given) {
    const count = unmatched.get(word) ?? 0;
    if (count > 0) shared++;
    unmatched.set(word, count - 1);
  }
  return (2 * shared) / (given.length + wanted.length);
}
