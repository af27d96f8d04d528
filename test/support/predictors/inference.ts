// Compiled, never run: it type-checks only if the SDK infers exactly these types.
import { type ChatMessage, definePredictor, type Model, t, type Tensor } from 'tuneport';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function same<Expected>(): <Actual>(
  value: Actual,
  ...proof: Same<Actual, Expected> extends true ? [] : [never]
) => void;

definePredictor({
  input: {
    text: t.string({ maxLength: 5 }),
    count: t.integer({ default: 1 }),
    size: t.choice(['s', 'm'], { default: 's' }),
    flag: t.optional(t.boolean()),
    bytes: t.binary(),
    ids: t.tensor('int64', ['batch', 3]),
    rows: t.table({ name: t.string(), age: t.optional(t.float()) }),
    scores: t.dictionary(t.list(t.float())),
    nested: t.object({ picture: t.image(), vector: t.embedding() }),
    messages: t.messages(),
    judge: t.model(['a', 'b']),
  },
  output: t.object({ label: t.choice(['yes', 'no']), note: t.optional(t.string()) }),
  params: { level: t.float({ default: 1 }) },
  models: { helper: 'some-model' },
  setup: async ({ params }) => ({ level: params.level }),
  async predict(input, { state, models }) {
    same<string>()(input.text);
    same<number>()(input.count);
    same<'s' | 'm'>()(input.size);
    same<boolean | undefined>()(input.flag);
    same<Uint8Array>()(input.bytes);
    same<Tensor<'int64'>>()(input.ids);
    same<BigInt64Array>()(input.ids.data);
    same<{ name: string; age?: number }[]>()(input.rows);
    same<Record<string, number[]>>()(input.scores);
    same<{ picture: string; vector: Float32Array }>()(input.nested);
    same<ChatMessage[]>()(input.messages);
    same<Model>()(input.judge);
    same<{ level: number }>()(state);
    same<Record<'helper', Model>>()(models);
    return { label: 'yes' };
  },
});

definePredictor({
  input: { n: t.integer() },
  output: t.string(),
  pipeline: (start) =>
    start
      .batchStage({
        name: 'a',
        setup: () => 2,
        runBatch: (items, { state }) => items.map(({ n }) => (n ? n * state : new Error())),
      })
      .stage({ name: 'b', run: (value) => (same<number>()(value), String(value)) }),
});

definePredictor({
  input: { image: t.image() },
  output: t.boxes(),
  predictBatch: (inputs) => inputs.map(() => [{ label: 'cat', score: 1, box: [0, 0, 1, 1] }]),
});

definePredictor({
  input: {},
  output: t.stream(t.object({ beat: t.choice(['tick', 'tock']) })),
  async *predict() {
    yield { beat: 'tick' };
  },
});
