import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { z } from 'zod';
import { Grammar } from '../../worker/engines/llama/grammar/json-schema.js';
import { loadLlama } from '../../worker/engines/llama/runtime.js';
import { CallReader } from '../../worker/engines/llama/tools.js';

let llama;
beforeAll(async () => (llama = await loadLlama()));

/** Asks llama.cpp's own parser which values the grammar allows. */
async function allowing(schema, strict = true) {
  const grammar = new Grammar();
  const root = grammar.json(schema, 'schema', strict);
  const compiled = await llama.createGrammar({ grammar: grammar.text(root) });
  return (value) => compiled._testText(JSON.stringify(value));
}

const Tree = z.object({
  name: z.string(),
  get children() {
    return z.array(Tree);
  },
});

test.each([
  [
    'optional properties',
    z.object({ a: z.int().optional(), b: z.string(), c: z.boolean().optional() }),
    [{ b: '' }, { a: 1, b: 'é"\n' }, { b: '', c: true }, {}, { a: 1 }, { a: 1.5, b: '' }],
  ],
  [
    'only optional properties',
    z.object({ a: z.null().optional(), b: z.null().optional() }),
    [{}, { a: null }, { b: null }, { a: null, b: null }, { a: 1 }],
  ],
  ['nullable', z.object({ x: z.string() }).nullable(), [null, { x: 'a' }, {}, 1]],
  [
    'unions',
    z.discriminatedUnion('k', [
      z.object({ k: z.literal('a'), n: z.number() }),
      z.object({ k: z.literal('b') }),
    ]),
    [{ k: 'a', n: -1.5 }, { k: 'b' }, { k: 'a' }, { k: 'c' }, null],
  ],
  [
    'recursion',
    Tree,
    [
      { name: 'a', children: [{ name: 'b', children: [] }] },
      { name: 'a', children: [{ name: 'b' }] },
    ],
  ],
  [
    'lists',
    z
      .array(z.enum(['x', '"']))
      .min(1)
      .max(2),
    [[], ['x'], ['x', '"'], ['x', 'x', 'x'], ['y']],
  ],
  ['tuples', z.tuple([z.string(), z.int()]), [['a', 1], [1, 'a'], ['a']]],
  ['records', z.record(z.string(), z.boolean()), [{}, { a: true, b: false }, { a: 1 }]],
  ['any value', z.object({ v: z.any() }), [{ v: [1, { a: null }] }, { v: 'x' }, []]],
  ['lengths', z.string().min(2).max(3), ['a', 'ab', 'é\n!', 'abcd']],
  ['patterns', z.string().regex(/^[A-Z]{2}-(\d+|[^a-z])\.?$/), ['AB-12', 'AB-!.', 'AB-x', 'A-1', '']],
  ['email', z.email(), ['a.b@example.org', '', 'a@b', '.a@b.org']],
  ['uuid', z.uuid(), ['123e4567-e89b-42d3-a456-426614174000', '123']],
  ['dates', z.iso.date(), ['2024-02-29', '2023-02-29', '2023-13-01']],
])('%s are allowed exactly when zod takes them', async (_, type, values) => {
  const allows = await allowing(z.toJSONSchema(type));
  expect(values.map(allows)).toEqual(values.map((value) => type.safeParse(value).success));
});

test("pydantic's references, defaults and type lists are followed", async () => {
  const allows = await allowing({
    $defs: { Unit: { enum: ['c', 'f'], title: 'Unit', type: 'string' } },
    type: 'object',
    properties: {
      unit: { allOf: [{ $ref: '#/$defs/Unit' }], default: 'c' },
      other: { anyOf: [{ $ref: '#/$defs/Unit' }, { type: 'null' }], default: null },
      extra: { type: ['object', 'null'] },
    },
  });
  expect(
    [{ unit: 'f', other: 'c', extra: { a: 1 } }, { other: null, extra: null }, { unit: 'k' }].map(allows),
  ).toEqual([true, true, false]);
});

test('a number is allowed exactly when it is within its bounds', () =>
  fc.assert(
    fc.asyncProperty(
      fc.integer({ min: -2000, max: 2000 }),
      fc.integer({ min: 101, max: 30000 }),
      fc.boolean(),
      async (low, span, whole) => {
        const [minimum, exclusiveMaximum] = [low / 100, (low + span) / 100];
        const allows = await allowing({ type: whole ? 'integer' : 'number', minimum, exclusiveMaximum });
        const edges = [low, low + span, 0, 1000].flatMap((at) => [
          at - 1,
          at,
          at + 1,
          Math.ceil(at / 100) * 100,
          Math.floor(at / 100) * 100,
        ]);
        const values = edges.map((at) => at / 100);
        expect(values.filter(allows)).toEqual(
          values.filter(
            (value) => value >= minimum && value < exclusiveMaximum && (!whole || Number.isInteger(value)),
          ),
        );
      },
    ),
    { seed: 1, numRuns: 40 },
  ));

test.each([
  [{ properties: { n: { type: 'integer', multipleOf: 3 } } }, '#/properties/n has "multipleOf"', { n: 4 }],
  [{ type: 'string', pattern: '(?=a)b' }, '(?=a) in a pattern', 'x'],
  [{ $ref: 'other.json' }, 'a reference to other.json', 1],
])('%j is refused by name when strict, and otherwise loosened', async (schema, cause, value) => {
  await expect(allowing(schema)).rejects.toThrow(cause);
  expect((await allowing(schema, false))(value)).toBe(true);
});

test('calls are read whole however their text is cut', () =>
  fc.assert(
    fc.property(
      fc.array(fc.dictionary(fc.string(), fc.jsonValue()), { maxLength: 3 }),
      fc.integer({ min: 1, max: 9 }),
      (calls, size) => {
        const text = calls
          .map((input) => `\n{"name": "f", "arguments": ${JSON.stringify(input)}}\n</tool_call>`)
          .join('<tool_call>');
        const read = [];
        const reader = new CallReader((event) =>
          event.type === 'tool-call' ? read.push('') : read.push(read.pop() + event.text),
        );
        for (let at = 0; at < text.length; at += size) reader.push(text.slice(at, at + size));
        expect(read).toEqual(calls.map((input) => JSON.stringify(input)));
      },
    ),
    { seed: 1 },
  ));
