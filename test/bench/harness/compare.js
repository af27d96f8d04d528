// What every side-by-side benchmark shares: finding peers, taking turns, and the verdict.
import { median, spread } from '../serving/measure.js';

export const OURS = 'Tuneport';

/** Under a plain `npm run bench`, the parent gathers these lines into its summary. */
function conclude(line, outcome) {
  console.log(`  ${line}`);
  process.send?.({ line, outcome });
}

/** What `find` returns, or undefined, with a report, if the peer is absent and cannot be installed. */
export async function findPeer(name, find) {
  try {
    return await find();
  } catch (error) {
    conclude(`${name} is ABSENT: ${String(error.message).split('\n')[0]}`, 'absent');
    return undefined;
  }
}

/**
 * Calls each of `sides` (`{ name: async (round) => sample }`) once a round, starting one further on each time, so
 * that a change in the machine's speed falls on all alike. A side that is undefined is left out.
 * Returns `{ name: samples }`, without the warm-up rounds.
 */
export async function interleave(sides, { rounds, warmUps = 0 }) {
  const names = Object.keys(sides).filter((name) => sides[name]);
  const samples = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < warmUps + rounds; round++) {
    for (let turn = 0; turn < names.length; turn++) {
      const name = names[(round + turn) % names.length];
      const sample = await sides[name](round);
      if (round >= warmUps) samples[name].push(sample);
    }
  }
  return samples;
}

/** `{ name: numbers }` from samples that are objects of several figures. */
export function figure(samples, key) {
  return Object.fromEntries(Object.entries(samples).map(([name, all]) => [name, all.map((one) => one[key])]));
}

/**
 * Prints each side's median and range, then our ratio to the best of the others, and whether the target holds.
 * `atLeast` is a target for a figure where more is better, and `atMost` for one where less is.
 * `ours` names our side and `against` the sides to beat, which by default are all the rest.
 */
export function compare(title, values, { unit, digits = 1, atLeast, atMost, ours = OURS, against }) {
  console.log(`\n${title}, ${unit}: median (range) of ${values[ours].length}`);
  const width = Math.max(...Object.keys(values).map((name) => name.length));
  for (const [name, all] of Object.entries(values))
    console.log(`  ${name.padEnd(width)}  ${spread(all, digits)}`);

  const moreIsBetter = atLeast !== undefined;
  const target = moreIsBetter ? `at least ${atLeast}` : `at most ${atMost}`;
  const [best] = (against ?? Object.keys(values))
    .filter((name) => name !== ours && values[name])
    .sort((a, b) => (median(values[a]) - median(values[b])) * (moreIsBetter ? -1 : 1));
  if (!best) {
    conclude(`${title}: NOT COMPARED, for lack of a peer (target ${target})`, 'absent');
    return undefined;
  }
  const ratio = median(values[ours]) / median(values[best]);
  return judge(`${title}, against ${best}`, ratio, { atLeast, atMost, text: `${ratio.toFixed(2)}×` });
}

/** Prints whether one figure meets its target. */
export function judge(title, value, { atLeast = -Infinity, atMost = Infinity, text = String(value) }) {
  const holds = value >= atLeast && value <= atMost;
  const target = [atLeast > -Infinity && `at least ${atLeast}`, atMost < Infinity && `at most ${atMost}`];
  const verdict = holds ? 'HOLDS' : 'MISSED';
  conclude(
    `${title}: ${text}, target ${target.filter(Boolean).join(' and ')}: ${verdict}`,
    verdict.toLowerCase(),
  );
  return { value, holds };
}
