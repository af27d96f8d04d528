import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { TuneportError } from '../../common/errors.js';
import { JsonScanner } from '../../worker/data/text/json-scanner.js';
import { reportOn, toJsonl } from '../support/data-files.js';

const system = { role: 'system', content: 'Be brief.' };
const user = { role: 'user', content: 'Hi' };
const answer = { role: 'assistant', content: 'Hello' };

describe('chat layouts', () => {
  it.each<[string, unknown, unknown[]]>([
    ['OpenAI', { messages: [system, user, answer] }, [system, user, answer]],
    [
      'content parts',
      { messages: [{ role: 'User', content: [{ type: 'text', text: 'Hi' }] }, answer] },
      [user, answer],
    ],
    ['a question left unanswered', { messages: [user, answer, user] }, [user, answer]],
    ['a bare list', [user, answer], [user, answer]],
    ['messages as JSON text', { log: JSON.stringify([user, answer]) }, [user, answer]],
    [
      'ShareGPT',
      {
        id: 1,
        system: 'Be brief.',
        conversations: [
          { from: 'human', value: 'Hi' },
          { from: 'gpt', value: 'Hello' },
        ],
      },
      [system, user, answer],
    ],
    [
      'Alpaca',
      { instruction: 'Greet', input: 'Ann', output: 'Hello', history: [['Hi', 'Hello']] },
      [user, answer, { role: 'user', content: 'Greet\n\nAnn' }, answer],
    ],
    [
      'Alpaca with no input',
      { instruction: 'Hi', input: '', output: 'Hello', text: '### Hi' },
      [user, answer],
    ],
    ['prompt and completion', { prompt: 'Hi', completion: 'Hello' }, [user, answer]],
    ['the same as lists', { prompt: [system, user], completion: [answer] }, [system, user, answer]],
    ['question and answer', { Question: 'Hi', Answer: 'Hello' }, [user, answer]],
    ['input and output', { input: 'Hi', output: 'Hello' }, [user, answer]],
  ])('reads %s', async (_, record, messages) => {
    const report = await reportOn('data.jsonl', toJsonl([record, record]));
    expect(report).toMatchObject({ format: 'jsonl', kind: 'chat', duplicates: 1 });
    expect(report.preview).toEqual([{ messages }, { messages }]);
  });

  it('names the line and field of each bad row', async () => {
    const conversations = [
      [user],
      [user, { role: 'tool', content: 'x' }],
      [{ role: 'user', content: [{ type: 'image_url' }] }, answer],
      [user, { role: 'assistant', content: null }],
      [user, { role: 'assistant', tool_calls: [{}] }],
      [user, answer],
    ];
    const report = await reportOn(
      'data.jsonl',
      `{"messages": [\u0022x}\n\n${toJsonl(conversations.map((messages) => ({ messages })))}7\n{}`,
    );
    expect(report.rejected.map(({ row, field }) => `${row} ${field}`)).toEqual([
      '1 row',
      '3 messages',
      '4 messages.1.role',
      '5 messages.0.content.0',
      '6 messages.1.content',
      '7 messages.1',
      '9 row',
      '10 messages',
    ]);
    expect([report.rows, report.total]).toEqual([1, 9]);
  });
});

describe('JSON documents', () => {
  const rows = [
    { text: 'a ] "b" \\', label: 'x' },
    { text: 'c }', label: 'y' },
  ];
  const pretty = (value: unknown): string => JSON.stringify(value, null, 2);

  it.each([
    ['a list', JSON.stringify(rows)],
    ['an indented list', pretty(rows)],
    ['a list with an item on each line', `[${rows.map((row) => JSON.stringify(row)).join(',\n')},\n]`],
    ['a wrapped list', pretty({ version: 1, meta: { tags: [{}] }, tags: ['a', 'b', 'c'], data: rows })],
    ['train beside test', pretty({ test: [{}, {}, {}], train: rows })],
    ['indented records in a row', rows.map(pretty).join('\n')],
    ['JSONL by another name', toJsonl(rows)],
    ['a comment and a code fence', `\`\`\`json\n// exported\n${pretty(rows)}\n\`\`\``],
    ['keys in mixed case', JSON.stringify([rows[0], { Text: 'c }', LABEL: 'y' }])],
  ])('reads %s', async (_, content) => {
    expect(await reportOn('data.json', content)).toMatchObject({ preview: rows, rejected: [] });
  });

  it('reads a single conversation as one row', async () => {
    const record = { messages: [user, answer] };
    expect((await reportOn('data.json', pretty(record))).preview).toEqual([record]);
  });

  it.each([
    [pretty(rows).slice(0, -5), 'ends before its brackets close'],
    [pretty(rows).replace('"x"', '"x'), 'at line 4: a text is not closed'],
    [pretty(rows).replace('},', ','), 'at line 2: the brackets do not match'],
    ['{"text":{"0":"a"},"label":{"0":"x"}}', 'orient="records"'],
    ["[{'text': 'a'}]", 'Row 1: It is not valid JSON'],
    ['[]', 'The data is empty'],
  ])('names what is wrong with %j', async (content, message) => {
    await expect(reportOn('data.json', content)).rejects.toThrow(message);
  });
});

describe('the JSON scanner', () => {
  const scan = (text: string, size: number, insideObject: boolean) => {
    const scanner = new JsonScanner(insideObject);
    const chunks = Array.from({ length: Math.ceil(text.length / size) }, (_, at) =>
      text.slice(at * size, (at + 1) * size),
    );
    return [...chunks.flatMap((chunk) => scanner.push(chunk)), ...scanner.end()];
  };
  const sizes = fc.integer({ min: 1, max: 9 });

  it('finds the items that JSON.parse does, wherever the chunks end', () => {
    const property = fc.property(
      fc.array(fc.jsonValue()),
      fc.jsonValue(),
      sizes,
      fc.nat(2),
      (items, other, size, indent) => {
        const expected: unknown = JSON.parse(JSON.stringify(items));
        const bare = scan(JSON.stringify(items, null, indent), size, false);
        const wrapped = scan(
          JSON.stringify({ before: other, data: items, after: other }, null, indent),
          size,
          true,
        );
        for (const pieces of [bare, wrapped.filter(({ key }) => key === 'data')]) {
          expect(pieces.map(({ text }) => JSON.parse(text) as unknown)).toEqual(expected);
        }
      },
    );
    fc.assert(property, { seed: 3, numRuns: 300 });
  });

  it('ends on any text, with the same items or message however it is cut', () => {
    const noise = fc.string({ unit: fc.constantFrom(...'[]{}"\\,: \n1a/'), maxLength: 30 });
    const outcome = (...args: Parameters<typeof scan>) => {
      try {
        return scan(...args);
      } catch (error) {
        if (error instanceof TuneportError) return error.message;
        throw error;
      }
    };
    const property = fc.property(noise, sizes, fc.boolean(), (text, size, insideObject) => {
      expect(outcome(text, size, insideObject)).toEqual(outcome(text, 100, insideObject));
    });
    fc.assert(property, { seed: 4, numRuns: 2000 });
  });
});
