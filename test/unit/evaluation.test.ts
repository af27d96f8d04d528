import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Token } from 'node-llama-cpp';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Random } from '../../common/random.js';
import { loadLlama } from '../../worker/engines/llama/runtime.js';
import { compare } from '../../worker/evaluation/comparison.js';
import { type Outcome, scoresOf } from '../../worker/evaluation/outcome.js';
import { tokenLoss } from '../../worker/evaluation/token-loss.js';
import { wordOverlap } from '../../worker/evaluation/word-overlap.js';
import { END_OF_TURN, writeTinyGguf } from '../support/tiny-gguf.js';

const outcome = (fields: Partial<Outcome>): Outcome => ({ input: '', expected: '', output: '', ...fields });
const marks = (text: string) => [...text].map((mark) => outcome({ correct: mark === '+' }));

describe('the comparison of base and result', () => {
  // By McNemar's exact test, p is 0.0625 for 5 changes one way, 0.031 for 6, and 0.39 for 8 against 4.
  it.each([
    ['-----+++', '++++++++', 'unclear'],
    ['------++', '++++++++', 'better'],
    ['++++++++', '------++', 'worse'],
    ['--------++++', '++++++++----', 'unclear'],
    ['++++', '++++', 'unclear'],
  ])('finds %s to %s %s', (base, result, verdict) => {
    expect(compare(marks(base), marks(result))).toMatchObject({ metric: 'accuracy', verdict });
  });

  it('gives the interval that the normal approximation does on many rows', () => {
    const { difference, interval, summary } = compare(marks('--++'.repeat(100)), marks('-+++'.repeat(100)));
    const margin = 1.96 * Math.sqrt((0.25 * 0.75) / 400);
    expect([difference, ...interval]).toEqual([
      0.25,
      expect.closeTo(0.25 - margin, 2),
      expect.closeTo(0.25 + margin, 2),
    ]);
    expect(summary).toMatch(/50\.0% to 75\.0% on 400 held-out rows/);
  });

  it('seldom takes noise for a change', () => {
    const random = new Random(1);
    const noise = () =>
      Array.from({ length: 20 }, () => outcome({ loss: { sum: 5 + random.normal(), count: 2 } }));
    const verdicts = Array.from({ length: 40 }, () => compare(noise(), noise()).verdict);
    expect(verdicts.filter((verdict) => verdict !== 'unclear').length).toBeLessThan(6);
  });

  it('counts a lower loss as better, and turns to overlap where exact replies are rare', () => {
    const rows = (fields: Partial<Outcome>) => Array<Outcome>(10).fill(outcome(fields));
    const byLoss = compare(rows({ loss: { sum: 12, count: 4 } }), rows({ loss: { sum: 8, count: 4 } }));
    expect(byLoss).toMatchObject({ metric: 'loss', difference: -1, verdict: 'better' });
    const byOverlap = compare(
      rows({ correct: false, overlap: 0.25 }),
      rows({ correct: false, overlap: 0.75 }),
    );
    expect(byOverlap).toMatchObject({ metric: 'overlap', difference: 0.5, verdict: 'better' });
  });
});

describe('scores', () => {
  it('count the confusion by expected and answered label, and refused rows as wrong', () => {
    const answers = ['aa', 'ab', 'bb'].map(([expected, output]) =>
      outcome({ expected, output, correct: expected === output }),
    );
    const refused = outcome({ expected: 'a', output: 'Too long.', correct: false, refused: true });
    expect(scoresOf('labelled-text', [...answers, refused])).toEqual({
      rows: 4,
      accuracy: 0.5,
      confusion: {
        labels: ['a', 'b'],
        counts: [
          [1, 1],
          [0, 1],
        ],
      },
    });
  });

  it.each([
    ['The cat sat.', 'sat the CAT', 1],
    ['the the the', 'the cat', 0.4],
    ['', 'cat', 0],
    ['?', '?', 1],
  ])('give %j against %j an overlap of %d', (output, expected, overlap) => {
    expect(wordOverlap(output, expected)).toBeCloseTo(overlap);
  });

  it("take the same loss from llama.cpp as its whole vocabulary's probabilities give", async () => {
    const folder = await mkdtemp(join(tmpdir(), 'tuneport-loss-'));
    onTestFinished(() => rm(folder, { recursive: true }));
    const [modelPath] = await writeTinyGguf(join(folder, 'tiny.gguf'));
    const model = await (await loadLlama()).loadModel({ modelPath });
    onTestFinished(() => model.dispose());
    const sequence = (await model.createContext({ contextSize: 256 })).getSequence();
    const tokens = [...model.tokenize('Some text to score'), END_OF_TURN as Token];
    const generateNext = { probabilities: true };
    const whole = await sequence.controlledEvaluate(tokens.map((token) => [token, { generateNext }]));
    // The likeliest token, which needs no second pass, comes last.
    tokens.push([...whole.at(-1)!.next.probabilities!.keys()][0]);
    const losses = tokens.slice(1).map((token, at) => -Math.log(whole[at]!.next.probabilities!.get(token)!));
    for (const start of [1, 7, tokens.length - 1]) {
      expect(await tokenLoss(sequence, tokens, start)).toBeCloseTo(
        losses.slice(start - 1).reduce((a, b) => a + b),
        1,
      );
    }
  });
});
