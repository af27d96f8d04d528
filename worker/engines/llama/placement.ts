// llama.cpp computes sequences in one pass over the weights only when their places are consecutive.

/** Splits places into runs of consecutive ones, longest first. */
function runsOf(places: number[]): number[][] {
  const runs: number[][] = [];
  for (const place of places.toSorted((a, b) => a - b)) {
    if (runs.at(-1)?.at(-1) === place - 1) runs.at(-1)?.push(place);
    else runs.push([place]);
  }
  return runs.sort((a, b) => b.length - a.length);
}

/** A move that brings the places nearer to one run: the farthest goes next to the longest run. */
export function gatheringMove(places: number[]): { from: number; to: number } | undefined {
  const [longest = [], ...others] = runsOf(places);
  if (others.length === 0) return undefined;
  const [first, last] = [Math.min(...longest), Math.max(...longest)];
  const distance = (place: number): number => Math.max(first - place, place - last);
  const from = others.flat().reduce((a, b) => (distance(b) > distance(a) ? b : a));
  return { from, to: from < first ? first - 1 : last + 1 };
}
