/** `steps` rise. A value that is NaN is missing. */
export interface Points {
  steps: ArrayLike<number>;
  values: ArrayLike<number>;
}

/** What is drawn of a line: for each stretch of steps, its last step, and the mean and range of its values. */
export interface Outline {
  steps: number[];
  means: number[];
  lows: number[];
  highs: number[];
}

const MAX_STRETCHES = 400;

/** A power of two, so that the stretches stay where they are while a line grows. */
export function stretchFor(lines: Points[]): number {
  const lastStep = Math.max(1, ...lines.map(({ steps }) => steps[steps.length - 1] ?? 0));
  return 2 ** Math.ceil(Math.log2(lastStep / MAX_STRETCHES));
}

/** No extreme is lost, and the last point stays as it is. */
export function outlineOf({ steps, values }: Points, stretch: number): Outline {
  const outline: Outline = { steps: [], means: [], lows: [], highs: [] };
  let last = steps.length - 1;
  while (last >= 0 && Number.isNaN(values[last])) last--;
  for (let index = 0; index <= last;) {
    const limit = Math.ceil(steps[index]! / stretch) * stretch;
    let [step, sum, count, low, high] = [0, 0, 0, Infinity, -Infinity];
    do {
      const value = values[index]!;
      if (Number.isNaN(value)) continue;
      step = steps[index]!;
      sum += value;
      count++;
      if (value < low) low = value;
      if (value > high) high = value;
    } while (++index < last && steps[index]! <= limit);
    if (count === 0) continue;
    outline.steps.push(step);
    outline.means.push(sum / count);
    outline.lows.push(low);
    outline.highs.push(high);
  }
  return outline;
}
