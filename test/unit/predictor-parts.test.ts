import { describe, expect, test } from 'vitest';
import { endpointsOf } from '../../common/schema.js';
import { fieldsSchema } from '../../common/sdk/annotations.js';
import { t } from '../../common/sdk/index.js';
import { validateInput } from '../../common/validate.js';
import { problemsOf } from '../../electron/cli/cases/check-run.js';
import { MemoryBudget } from '../../electron/supervisor/memory-budget.js';
import { DynamicBatcher } from '../../worker/predictors/dynamic-batcher.js';
import { RunMetrics } from '../../worker/predictors/metrics.js';
import { inRunScope } from '../../worker/predictors/run-scope.js';
import { outputWriter, toCode } from '../../worker/predictors/values.js';

function badFields(work: () => unknown): string[] {
  try {
    work();
    return [];
  } catch (error) {
    return error.details.fields.map(({ field }) => field);
  }
}

describe('types', () => {
  test('constraints become schema, and each broken one is named', () => {
    const schema = fieldsSchema({
      code: t.string({ pattern: /^\d+$/, maxLength: 3, deprecated: true, order: 2, description: 'Digits.' }),
      count: t.integer({ minimum: 1, default: 2 }),
      size: t.choice([1, 2]),
      rows: t.table({ age: t.float({ maximum: 1 }), note: t.optional(t.string()) }),
      flags: t.dictionary(t.boolean()),
      sound: t.optional(t.audio({ sampleRate: 8000 })),
    });
    expect(schema.properties?.code).toMatchObject({ deprecated: true, 'x-order': 2, description: 'Digits.' });
    expect(schema.properties?.sound).toEqual({ type: 'string', 'x-meaning': 'audio', 'x-sample-rate': 8000 });
    expect(validateInput(schema, { code: '1', size: 2, rows: [{ age: 1 }], flags: {} }).count).toBe(2);
    const bad = { code: 'a', count: 0, size: 3, rows: [{ age: 2 }], flags: { a: 1 } };
    expect(badFields(() => validateInput(schema, bad))).toEqual([
      'code',
      'count',
      'size',
      'rows.0.age',
      'flags.a',
    ]);
  });

  test('an option that would be lost is refused', () => {
    expect(() => t.integer({ min: 1 } as never)).toThrow('min is not one of');
    expect(() => t.string({ pattern: /a/i })).toThrow('no flags');
  });

  test('meanings decide the endpoints', () => {
    const of = (input, output) => endpointsOf({ input: fieldsSchema(input), output: output.schema });
    expect(of({ a: t.messages(), b: t.prompt() }, t.textStream())).toEqual(['chat', 'completions']);
    expect(of({ a: t.text() }, t.embedding())).toEqual(['embeddings']);
    expect(of({ a: t.text(), b: t.voice(['x']) }, t.audio())).toEqual(['speech']);
    expect(of({ a: t.string() }, t.string())).toEqual([]);
  });

  test.each([
    ['float16', Float32Array, [0.5, -2]],
    ['bfloat16', Float32Array, [0.5, -2]],
    ['float32', Float32Array, [0.5, 'NaN']],
    ['float64', Float64Array, [0.1, 1e300]],
    ['int8', Int8Array, [-128, 127]],
    ['int16', Int16Array, [-300, 300]],
    ['int32', Int32Array, [-70_000, 70_000]],
    ['int64', BigInt64Array, [-1, '9007199254740993']],
    ['uint8', Uint8Array, [0, 255]],
    ['uint16', Uint16Array, [0, 65_535]],
    ['uint32', Uint32Array, [0, 2 ** 32 - 1]],
    ['uint64', BigUint64Array, [0, '18446744073709551615']],
    ['bool', Uint8Array, [true, false]],
    ['string', Array, ['a', '']],
  ] as const)('a %s tensor reaches the code typed, and returns unchanged', (dtype, kind, data) => {
    const type = t.tensor(dtype, ['rows', 2]);
    const { x } = toCode(fieldsSchema({ x: type }), { x: { dtype, shape: [1, 2], data } });
    expect(x.data).toBeInstanceOf(kind);
    expect(outputWriter(type.schema)(x)).toEqual({ dtype, shape: [1, 2], data });
  });

  test('bytes and tensors are converted and checked at any depth', () => {
    const fields = { parts: t.list(t.binary()), inner: t.object({ x: t.tensor('int8', [2]) }) };
    const input = toCode(fieldsSchema(fields), { parts: ['AP8='], inner: { x: [1, 2] } });
    expect(input.parts).toEqual([Uint8Array.of(0, 255)]);
    expect(outputWriter(t.object(fields).schema)(input).parts).toEqual(['AP8=']);
    expect(badFields(() => toCode(fieldsSchema(fields), { parts: ['*'], inner: { x: [1] } }))).toEqual([
      'parts.0',
      'inner.x',
    ]);
  });

  test('an output that JSON would spoil is refused', () => {
    expect(() => outputWriter(t.float().schema)(NaN)).toThrow('output is NaN');
    expect(() => outputWriter(t.string().schema)(undefined)).toThrow('output is required');
    expect(() => outputWriter(t.tensor('int8').schema)({ shape: [3], data: Int8Array.of(1) })).toThrow(
      'needs 3',
    );
  });
});

test('a metric keeps its type and its place among dotted keys', () => {
  const metrics = new RunMetrics(() => undefined, { 'timing.decode': 1, name: 'a', steps: [1] });
  expect(() => metrics.set('timing', 1)).toThrow('clash');
  expect(() => metrics.increment('name')).toThrow('is a string');
  expect(() => metrics.append('name', 'b')).toThrow('is a string');
  expect(() => metrics.append('steps', 'b')).toThrow('list of numbers');
  expect(() => metrics.set('predict_time', 1)).toThrow('itself');
  expect(() => metrics.set('a..b', 1)).toThrow('cannot name');
});

describe('dynamic batches', () => {
  const submit = (batcher: DynamicBatcher, value: number, signal = new AbortController().signal) =>
    inRunScope({ signal, emit: () => undefined }, {}, (scope) => batcher.add(value, scope));

  test('are no larger than the limit, and the last goes when its wait is over', async () => {
    const batcher = new DynamicBatcher({ maxBatchSize: 2, maxWaitMs: 1 }, 'size', (values) =>
      values.map(() => values),
    );
    expect(await Promise.all([1, 2, 3].map((value) => submit(batcher, value)))).toEqual([
      [1, 2],
      [1, 2],
      [3],
    ]);
  });

  test('let a canceled run go at once, and are aborted when all are', async () => {
    let batchSignal: AbortSignal;
    const batcher = new DynamicBatcher({ maxBatchSize: 2 }, 'size', (_values, { signal }) => {
      batchSignal = signal;
      return new Promise((_resolve, reject) => signal.addEventListener('abort', reject));
    });
    const controllers = [new AbortController(), new AbortController()];
    const runs = controllers.map(({ signal }) => submit(batcher, 1, signal));
    for (const [index, controller] of controllers.entries()) {
      expect(batchSignal.aborted).toBe(false);
      controller.abort(new Error('Stop.'));
      await expect(runs[index]).rejects.toThrow('Stop.');
    }
    expect(batchSignal.aborted).toBe(true);
  });
});

test("a called model passes one that waits for its caller's room", async () => {
  const budget = new MemoryBudget(10);
  const tenant = { lastUsed: () => Infinity, evict: () => undefined };
  const caller = await budget.acquire({
    name: 'caller',
    bytes: 4,
    tenant: { ...tenant, isCalling: () => true },
  });
  const large = budget.acquire({ name: 'large', bytes: 8, tenant });
  const called = await budget.acquire({
    name: 'called',
    bytes: 4,
    tenant: { ...tenant, isAwaited: () => true },
  });
  expect(budget.reservedBytes).toBe(8);
  for (const lease of [called, caller]) lease.release();
  expect((await large).bytes).toBe(8);
});

test.each([
  [{ exact: { a: 1 } }, { a: 1 }, { a: 1, b: 2 }],
  [{ contains: 'ell' }, 'hello', 'help'],
  [{ pattern: '^\\d+$' }, 42, '42a'],
  [{ json: { a: [1, { b: 2 }] } }, '{"a":[1,{"b":2,"c":3}],"d":4}', { a: [1, { b: 2 }, 3] }],
])('the case %j tells a good output from a bad one', (expected, good, bad) => {
  expect(problemsOf(expected, { status: 'succeeded', output: good }, [])).toEqual([]);
  expect(problemsOf(expected, { status: 'succeeded', output: bad }, [])).toHaveLength(1);
  expect(problemsOf(expected, { status: 'failed', output: good }, [])).toHaveLength(1);
});

test('a case judges a file by its content, and an expected error must happen', () => {
  const run = { status: 'succeeded', output: '/api/files/x/picture.png' } as const;
  expect(problemsOf({ fileType: 'png' }, run, [Buffer.from('89504e470d0a1a0a', 'hex')])).toEqual([]);
  expect(problemsOf({ fileType: 'png' }, run, [Buffer.from('words')])).toEqual([
    'Expected a png file, and it is text.',
  ]);
  expect(problemsOf({ fileType: 'png' }, run, [])).toHaveLength(1);
  expect(problemsOf({ error: 'no' }, run, [])).toHaveLength(1);
});
