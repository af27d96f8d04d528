// The worker's side of planning, training and scoring, run in this process.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import type { ModelSpec } from '../../common/models.js';
import type { PlanRequest } from '../../common/trainings.js';
import { evaluate } from '../../worker/evaluation/evaluate.js';
import { runTraining } from '../../worker/training/job.js';
import { planTraining } from '../../worker/training/plan.js';
import { quietContext, writeFile } from '../support/data-files.js';
import { temporaryFolder } from '../support/server.js';
import { tinyGguf } from '../support/small-models.js';
import { specOf } from '../support/text-training.js';
import { writeTinyEncoder } from '../support/tiny-onnx.js';
import { chatLine, labelledCsv } from '../support/trainings.js';

const scratch = temporaryFolder();
const talker = { ...(await specOf(await tinyGguf({ contextLength: 256 }))), name: 'talker' };
const encoder = { ...(await specOf(await writeTinyEncoder(temporaryFolder()))), name: 'encoder' };
const bases = [talker, encoder].map((spec) => ({ spec, tuned: false }));

const plan = (request: PlanRequest) => planTraining({ request, bases, scratch }, quietContext);
const score = (model: ModelSpec, data: string) =>
  evaluate({ request: { model: model.name, data }, model, scratch }, quietContext);
const trainArgs = async (base: ModelSpec, request: PlanRequest) => {
  const { setup, refusal } = await plan({ ...request, base: base.name });
  expect(refusal).toBeUndefined();
  return { setup: setup!, base, scratch: temporaryFolder(), checkpoints: temporaryFolder() };
};

describe('a plan', () => {
  it('counts trainable tokens and truncated rows, and blocks a job that has none to learn', async () => {
    const long = chatLine('why '.repeat(50), 'ok');
    const input = { max_tokens: 64 };
    const mixed = await plan({
      data: writeFile('a.jsonl', long + chatLine('a', 'yes') + chatLine('b', 'no')),
      input,
    });
    expect(mixed.estimate).toMatchObject({ trainableTokens: 7, truncatedRows: 1 });
    const blocked = await plan({ data: writeFile('b.jsonl', long), input });
    expect([blocked.refusal?.message, blocked.setup]).toEqual([
      expect.stringMatching(/no trainable token/),
      undefined,
    ]);
  });

  it('reads labelled text as chat for a language model, and prefers the encoder', async () => {
    const data = writeFile('words.csv', labelledCsv(5));
    const { chosen, candidates, data: report } = await plan({ data, base: 'talker' });
    expect([chosen?.kind, report.kind, candidates[0].base]).toEqual(['chat', 'chat', 'encoder']);
  });

  it.each([
    [{ input: { epocs: 1 } }, /epocs is not known/],
    [{ recipe: 'none' }, /recipe: must be one of .*lora/],
    [{ recipe: 'image-classification' }, /learns from labelled-images data/],
    [{ base: 'scratch' }, /from scratch cannot learn.*These can: encoder/],
  ])('refuses %j', async (wish, message) => {
    const { refusal } = await plan({ data: writeFile('words.csv', labelledCsv(5)), ...wish });
    expect(refusal?.message).toMatch(message);
  });

  it('refuses validation labels that training lacks', async () => {
    const validation = writeFile('more.csv', `${labelledCsv(3)}xyzzy,magic\n`);
    expect(
      (await plan({ data: writeFile('words.csv', labelledCsv(5)), validation })).refusal?.message,
    ).toMatch(/lacks: magic/);
  });
});

describe('a job', () => {
  it('refuses data that changed after the plan', async () => {
    const data = writeFile('words.csv', labelledCsv(5));
    const args = await trainArgs(encoder, { data });
    writeFileSync(data, labelledCsv(6));
    await expect(runTraining(args, quietContext)).rejects.toThrow(/words.csv has changed/);
  });

  it('trains on data too small for a report', async () => {
    const data = writeFile('words.csv', 'text,label\naaa,x\nbbb,y\naab,x\nbba,y\n');
    const args = await trainArgs(encoder, { data, input: { max_steps: 2 } });
    expect(await runTraining(args, quietContext)).toMatchObject({ step: 2, report: undefined });
  });

  it('reports the loss on plain text', async () => {
    const lines = Array.from({ length: 120 }, (_, index) =>
      JSON.stringify({ text: `item ${index} is here` }),
    );
    const args = await trainArgs(talker, {
      data: writeFile('notes.jsonl', lines.join('\n')),
      input: { max_steps: 12 },
    });
    const { base, result, comparison, samples } = (await runTraining(args, quietContext)).report!;
    expect(comparison).toMatchObject({
      metric: 'loss',
      verdict: 'better',
      difference: expect.closeTo(result.loss! - base.loss!),
    });
    expect(samples[0].input + samples[0].expected).toBe(JSON.parse(lines[samples[0].row - 1]).text);
  });
});

describe('an evaluation', () => {
  it('counts exact replies, those that run on, and prompts past the context', async () => {
    const scripted = await specOf(await tinyGguf({ script: 'abcdefghijklmnop', contextLength: 256 }));
    const rows = [
      chatLine('q', 'abcdefghijklmnop'),
      chatLine('q', 'some other answer'),
      chatLine('q', 'a'),
      chatLine('q'.repeat(300), 'a'),
    ];
    const evaluation = await score(scripted, writeFile('chats.jsonl', `${rows.join('')}{broken\n`));
    expect(evaluation).toMatchObject({ rows: 4, accuracy: 0.25, stopped: 0.5, refused: 1, rejected: 1 });
    expect(evaluation.samples.find(({ row }) => row === 3)?.output).toBe('abcdefghij');
  });

  it('finds each anchor its nearest positive', async () => {
    const pairs = 'anchor,positive\naaaa aa,aaaa a\nbbbb bb,bbbb b\ncccc cc,dddd d\ndddd dd,cccc c\n';
    expect(await score(encoder, writeFile('pairs.csv', pairs))).toMatchObject({
      kind: 'pairs',
      accuracy: 0.5,
    });
  });

  it('says which data suits the model', async () => {
    const data = join(scratch, 'notes.txt');
    writeFileSync(data, 'One line.\nAnother line.\n');
    await expect(score(encoder, data)).rejects.toThrow(
      /scored on pairs or labelled-text data, and this is text/,
    );
  });
});
