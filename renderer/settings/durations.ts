import type { Option } from '../forms/field.js';
import { plural } from '../ui/format.js';

const SECONDS_IN = { day: 86_400, hour: 3600, minute: 60, second: 1 };

/** In the largest unit that divides it: 7200 is "2 hours". */
function inWords(seconds: number): string {
  const [unit, size] = Object.entries(SECONDS_IN).find(([, each]) => seconds % each === 0) ?? ['second', 1];
  return plural(seconds / size, unit);
}

/** The props of a `ChoiceSetting` that offers these lengths of time. */
export function durations(
  unit: keyof typeof SECONDS_IN,
  amounts: number[],
): { options: Option[]; describe: (amount: number) => string } {
  const describe = (amount: number) => (amount === 0 ? 'No limit' : inWords(amount * SECONDS_IN[unit]));
  return { describe, options: amounts.map((amount) => ({ value: String(amount), label: describe(amount) })) };
}
