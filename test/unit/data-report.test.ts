import { hash } from 'node:crypto';
import { readdirSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { TuneportError } from '../../common/errors.js';
import type { WorkEvent } from '../../common/runs.js';
import { LIMITS } from '../../worker/data/limits.js';
import { openDataset } from '../../worker/data/open.js';
import {
  openForTest,
  quietContext,
  reportOn,
  toJsonl,
  writeFile,
  writeFiles,
} from '../support/data-files.js';

const labelled = (header: string): string =>
  `${header}\nIs it lost?,card\nI paid twice,fee\nNot here yet,card\nWhy this fee?,fee\n`;
const paired = (header: string): string =>
  `${header}\nIs it lost?,No it is not.\nI paid twice,We will refund it.\n`;

describe('kinds and columns', () => {
  it.each([
    [labelled('text,category'), ['labelled-text', 'chat', 'text'], { text: 'text', label: 'category' }],
    [labelled('Frage,Thema'), ['labelled-text', 'chat', 'text'], { text: 'Frage', label: 'Thema' }],
    [paired('question,answer'), ['chat', 'pairs', 'text'], { prompt: 'question', response: 'answer' }],
    [paired('anchor,positive'), ['pairs', 'chat', 'text'], { anchor: 'anchor', positive: 'positive' }],
    [paired('english,german'), ['chat', 'pairs', 'text'], { prompt: 'english', response: 'german' }],
    ['id,text,source\n1,One,web\n2,Two,web\n', ['text'], { text: 'text' }],
    ['text,label,label_text\nOne,0,card\n', ['labelled-text'], { text: 'text', label: 'label_text' }],
  ])('%j', async (content, kinds, columns) => {
    const report = await reportOn('data.csv', content);
    expect(report.kinds.slice(0, kinds.length)).toEqual(kinds);
    expect(report.options.columns).toEqual(columns);
  });

  it('says when it guessed, and only then', async () => {
    const guesses = async (header: string) =>
      (await reportOn('a.csv', labelled(header))).warnings.filter((warning) => /guess/i.test(warning));
    expect(await guesses('text,category')).toEqual([]);
    expect((await guesses('Frage,Thema'))[0]).toContain('"Frage" as the text and "Thema" as the label');
  });

  it('reads a labelled table as chat, and keeps the chosen columns', async () => {
    const firstTurn = async (columns = {}) =>
      (await reportOn('a.csv', labelled('text,label'), { kind: 'chat', columns })).preview[0];
    const turn = (question: string, answer: string) => ({
      messages: [
        { role: 'user', content: question },
        { role: 'assistant', content: answer },
      ],
    });
    expect(await firstTurn()).toEqual(turn('Is it lost?', 'card'));
    expect(await firstTurn({ text: 'label', label: 'text' })).toEqual(turn('card', 'Is it lost?'));
  });

  it('says what a kind needs', async () => {
    await expect(reportOn('a.txt', 'One\nTwo', { kind: 'labelled-text' })).rejects.toThrow(
      'columns for: text and label',
    );
  });

  it('reads plain text by line, or by paragraph where it has them', async () => {
    const lines = await reportOn('a.txt', 'One, two\n\nThree, four\nFive, six\n');
    expect(lines).toMatchObject({
      format: 'text',
      preview: [{ text: 'One, two' }, { text: 'Three, four' }, { text: 'Five, six' }],
    });
    const verses = 'A\nb\n\nC\nd\n\nE\nf\n\nG\nh\n';
    expect((await reportOn('a.txt', verses)).preview).toEqual(
      ['A\nb', 'C\nd', 'E\nf', 'G\nh'].map((text) => ({ text })),
    );
    expect((await reportOn('a.txt', verses, { delimiter: 'line' })).rows).toBe(8);
  });
});

describe('a data set', () => {
  const content = 'text,label\nsame,Card\nnaïve 😀,card\n\nSAME,fee\nother,card\n';

  it('gives rows, subsets and groups by index, and cleans up', async () => {
    const scratch = writeFiles();
    const data = await openDataset(writeFile('a.csv', content), {}, scratch, quietContext);
    const subset = data.subset([3, 1]);
    expect([subset.length, subset.row(1), subset.rowNumber(0)]).toEqual([
      2,
      { text: 'naïve 😀', label: 'card' },
      6,
    ]);
    expect([0, 1, 2, 3].map((index) => data.groupOf(index))).toEqual([0, 1, 0, 3]);
    expect(data.sha256).toBe(hash('sha256', content));
    await data.close();
    expect(readdirSync(scratch)).toEqual([]);
    expect(() => data.row(0)).toThrow('closed');
  });

  it('reports balance, lengths and doubts', async () => {
    expect(await reportOn('a.csv', content, { sheet: 'x' })).toMatchObject({
      duplicates: 1,
      labels: [
        { label: 'card', count: 2 },
        { label: 'Card', count: 1 },
        { label: 'fee', count: 1 },
      ],
      lengths: { unit: 'characters', min: 4, median: 4, p95: 8, max: 8 },
      warnings: [
        'The sheet option does not apply to this data.',
        expect.stringContaining('"card", "Card" differ only in case'),
        expect.stringContaining('fewer than 5 rows'),
        expect.stringContaining('different labels, such as rows 2 and 5'),
      ],
    });
  });

  it('reports progress, and stops on a cancel', async () => {
    const [scratch, controller, events] = [writeFiles(), new AbortController(), [] as WorkEvent[]];
    const emit = (event: WorkEvent): void => (events.push(event), controller.abort());
    const opening = openDataset(writeFile('a.csv', content), {}, scratch, {
      signal: controller.signal,
      emit,
    });
    await expect(opening).rejects.toMatchObject({ code: 'canceled' });
    expect(events).toMatchObject([{ type: 'progress', total: Buffer.byteLength(content) }]);
    expect(readdirSync(scratch)).toEqual([]);
  });
});

describe('limits and foreign files', () => {
  const long = 'x'.repeat(LIMITS.rowCharacters * 1.2);

  it.each([
    ['a.jsonl', toJsonl([{ text: 'a' }, { text: long }, { text: 'b' }]), 2],
    ['a.json', JSON.stringify([{ text: 'a' }, { text: long }, { text: 'b' }]), 2],
    ['a.csv', `text\na\n${long}\nb`, 3],
    ['a.txt', `a\n${long}\nb`, 2],
  ])('rejects an overlong row of %s', async (name, content, row) => {
    expect(await reportOn(name, content)).toMatchObject({
      preview: [{ text: 'a' }, { text: 'b' }],
      rejected: [{ row, reason: 'It is longer than 1,000,000 characters.' }],
    });
  });

  // Elsewhere a file that is stretched takes no space.
  it.skipIf(process.platform === 'win32')('refuses a file that is too large', async () => {
    const path = writeFile('a.csv', 'text\n');
    truncateSync(path, LIMITS.bytes * 1.5);
    await expect(openForTest(path)).rejects.toThrow('takes 30.0 GB, and the limit is 20.0 GB');
  });

  it.each<[string, string | Buffer]>([
    ['more than 10,000 rows that cannot be used. Row 3, label', `text,label\na,b\n${'c,\n'.repeat(10_001)}`],
    [
      'more than 10,000 labels',
      `text,label\n${Array.from({ length: 10_001 }, (_, row) => `a,${row}`).join('\n')}`,
    ],
    ['is empty', ''],
    ['written as Python', `messages\n"[{'role': 'user', 'content': 'Hi'}]"`],
    ['only a header', 'text,label\n'],
    ['gzip', gzipSync('text')],
    ['a web page', '<!DOCTYPE html><title>Sign in</title>'],
    ['old Office file', Buffer.from('d0cf11e0a1b11ae1', 'hex')],
    [
      'not readable text',
      Buffer.concat(Array.from({ length: 50 }, (_, seed) => hash('sha256', `${seed}`, 'buffer'))),
    ],
  ])('says: %s', async (message, content) => {
    await expect(reportOn('a.csv', content)).rejects.toThrow(message);
  });

  it('names a path that is not there', async () => {
    await expect(openForTest(join(writeFiles(), 'gone.csv'))).rejects.toMatchObject({ code: 'not_found' });
  });

  it('answers any damage with rows or a message', async () => {
    const samples = [
      labelled('text,label'),
      toJsonl([
        { prompt: 'a', completion: 'b' },
        { prompt: 'c', completion: 'd' },
      ]),
      '{"data":[{"messages":[{"role":"user","content":"a"},{"role":"assistant","content":"b"}]}]}',
    ];
    const edits = fc.array(
      fc.tuple(fc.nat(), fc.constantFrom(...Buffer.from('"\n,{}[]\\\0\t'), 0xe9, 0xff)),
      { maxLength: 4 },
    );
    const property = fc.asyncProperty(fc.constantFrom(...samples), edits, async (sample, changes) => {
      const bytes = Buffer.from(sample);
      for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
      const outcome = await reportOn('data', bytes).catch((error: unknown) => error);
      if (!(outcome instanceof TuneportError)) expect(outcome).toHaveProperty('preview.0');
    });
    await fc.assert(property, { seed: 6, numRuns: 200 });
  });
});
