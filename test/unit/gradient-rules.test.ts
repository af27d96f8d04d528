import { describe, expect, it } from 'vitest';
import { RULES } from '../../worker/training/autodiff/rules/index.js';
import { checkGradients, type GradientCases } from '../support/gradient-check.js';

// Each file in gradient-cases/ exports `cases` for a family of rules.
const families = import.meta.glob<GradientCases>('./gradient-cases/*.ts', { eager: true, import: 'cases' });
const cases = Object.values(families).flatMap((family) => Object.entries(family));

describe('gradient rules', () => {
  it('each have a case', () => {
    const covered = new Set(cases.filter(([, builds]) => builds.length > 0).map(([op]) => op));
    expect(Object.keys(RULES).filter((op) => !covered.has(op))).toEqual([]);
  });

  for (const [op, builds] of cases) {
    builds.forEach((build, index) => {
      it(`${op}, case ${index + 1}, matches finite differences`, () => checkGradients(op, build));
    });
  }
});
