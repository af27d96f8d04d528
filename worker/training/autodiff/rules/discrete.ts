import type { Rules } from '../rule.js';

const OPERATORS = [
  ...['Shape', 'Size', 'NonZero', 'ArgMax', 'ArgMin', 'IsNaN', 'IsInf'],
  ...['Equal', 'Greater', 'GreaterOrEqual', 'Less', 'LessOrEqual'],
  ...['Sign', 'Floor', 'Ceil', 'Round'],
];

/** No gradient passes through these. */
export const discreteRules: Rules = Object.fromEntries(OPERATORS.map((op) => [op, {}]));
