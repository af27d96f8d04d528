// Our own batching, speculation and prompt cache, on real llama.cpp. The reference is the library's own loop.
import { readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Token } from 'node-llama-cpp';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { contextPlan } from '../../common/models.js';
import { Random } from '../../common/random.js';
import { fitForServing } from '../../electron/supervisor/footprint.js';
import { Drafter } from '../../worker/engines/llama/drafter.js';
import { prepareGeneration } from '../../worker/engines/llama/generate.js';
import { LanguageModel } from '../../worker/engines/llama/language-model.js';
import { PacedEvents } from '../../worker/engines/llama/paced-events.js';
import { gatheringMove } from '../../worker/engines/llama/placement.js';
import { forScoring } from '../../worker/engines/llama/scoring.js';
import { tokenLoss } from '../../worker/evaluation/token-loss.js';
import { setGrantedThreads } from '../../worker/threads.js';
import { temporaryFolder } from '../support/server.js';
import { tinyGguf } from '../support/small-models.js';
import { tinyMamba } from '../support/tiny-other-ggufs.js';

setGrantedThreads(1);

const MODELS = {
  llama: () => tinyGguf({ endless: true }),
  'sliding window': () => tinyGguf({ architecture: 'gemma3', endless: true }),
  recurrent: tinyMamba,
};
type Kind = keyof typeof MODELS;
const KINDS = Object.keys(MODELS) as Kind[];

const GREEDY = { temperature: 0, top_p: 1, top_k: 0, min_p: 0 };
const UNPENALISED = { frequency_penalty: 0, presence_penalty: 0, repeat_penalty: 1 };
/** Mostly "a" and some "b", so that guesses are often right and sometimes wrong. */
const REPETITIVE = { temperature: 1, seed: 1, logit_bias: { 97: 32, 98: 30 } };

function letters(count: number, seed: number): Token[] {
  const random = new Random(seed);
  return Array.from({ length: count }, () => (97 + random.below(26)) as Token);
}

async function load(kind: Kind, settings = {}, scratch = temporaryFolder()) {
  const path = await MODELS[kind]();
  const memory = { weightBytes: 0, cacheBytesPerToken: 256 };
  const description = { entry: basename(path), facts: { contextLength: 1024 }, memory };
  const spec = { folder: dirname(path), description, settings: { device: 'cpu', ...settings } };
  const engine = await LanguageModel.load(spec as never, scratch);
  onTestFinished(() => engine.dispose());

  async function reply(
    prompt: Token[],
    { maxTokens = 8, speculates = true, signal, variant, ...input } = {} as never,
  ) {
    const result = {
      text: '',
      logprobs: [] as number[],
      metrics: {} as Record<string, number>,
      places: [] as number[],
    };
    let place = () => 0;
    const emit = ({ values, event }) => {
      Object.assign(result.metrics, values);
      if (event?.type !== 'logprob') return;
      result.logprobs.push(event.token.logprob);
      result.places.push(place());
    };
    const generate = await prepareGeneration(
      engine.model,
      { prompt, maxTokens, thinking: 'none', speculates },
      { ...GREEDY, ...UNPENALISED, logprobs: 0, ...input },
      { signal: signal ?? new AbortController().signal, emit },
    );
    result.text = await engine.withSequence(
      variant,
      prompt,
      (sequence) => {
        place = () => sequence.state.place;
        return generate(sequence);
      },
      signal,
    );
    return result;
  }

  /** Checks a reply against one that the library computes from nothing, and returns how much was cached. */
  async function cachedFor(prompt: Token[], maxTokens = 8): Promise<number> {
    const ours = await reply(prompt, { maxTokens });
    expectAlike(ours.logprobs, await referenceLogprobs(prompt, ours.logprobs.length));
    return ours.metrics.cached_tokens;
  }

  const reference = (await engine.model.createContext({ contextSize: 1024, threads: 1 })).getSequence();
  async function referenceLogprobs(prompt: Token[], count: number, options = {}): Promise<number[]> {
    await reference.clearHistory();
    const logprobs: number[] = [];
    for await (const { confidence } of reference.evaluateWithMetadata(prompt, { confidence: true }, options))
      if (logprobs.push(Math.log(confidence)) === count) break;
    return logprobs;
  }
  return { engine, scratch, reference, reply, cachedFor, referenceLogprobs };
}

function expectAlike(ours: number[], theirs: number[]): void {
  expect(ours.length).toBeGreaterThan(0);
  expect(ours).toEqual(theirs.map((value) => expect.closeTo(value, 1.5)));
}

test('sampling with a seed and filters picks what the library picks', async () => {
  const { reply, referenceLogprobs } = await load('llama');
  const shared = { temperature: 0.8, seed: 5 };
  const ours = await reply(letters(20, 0), { ...shared, top_k: 30, top_p: 0.9, min_p: 0.01, maxTokens: 30 });
  const options = { ...shared, topK: 30, topP: 0.9, minP: 0.01 };
  expectAlike(ours.logprobs, await referenceLogprobs(letters(20, 0), 30, options));
});

test("a text's loss is what the library's sequence gives", async () => {
  const { engine, reference } = await load('llama');
  const text = letters(200, 0);
  const ours = await engine.withSequence(undefined, text, (sequence) =>
    tokenLoss(forScoring(sequence), text, 3),
  );
  expect(ours / (await tokenLoss(reference, text, 3))).toBeCloseTo(1, 3);
});

test("a reply's first token goes out at once, and fast ones after it in groups", async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
  onTestFinished(() => void vi.useRealTimers());
  let sent = '';
  const { emit } = new PacedEvents((event) => (sent += event.type === 'output' ? event.chunk : '.'));
  const seen = [];
  for (const [chunk, pause] of Object.entries({ a: 15, b: 15, c: 15, d: 15, e: 100 })) {
    emit({ type: 'output', chunk });
    await vi.advanceTimersByTimeAsync(pause);
    seen.push(sent);
  }
  expect(seen).toEqual(['a', 'a', 'a', 'abcd', 'abcde']);
  emit({ type: 'output', chunk: 'f' });
  emit({ type: 'metric', values: {} });
  expect(sent).toBe('abcdef.');
});

describe('speculation', () => {
  const schema = {
    type: 'array',
    items: { enum: ['aaaaaaaaaaaa', 'aaaaaaaaaaab'] },
    minItems: 8,
    maxItems: 8,
  };

  test.each<[Kind, string, object]>([
    ['llama', 'sampling', {}],
    ['llama', 'penalties', { frequency_penalty: 0.01, repeat_penalty: 1.01 }],
    ['llama', 'alternatives', { logprobs: 2 }],
    ['llama', 'a grammar', { json_schema: schema }],
    ['sliding window', 'sampling', {}],
  ])('leaves the reply of a %s model unchanged, with %s', async (kind, _, input) => {
    const { reply } = await load(kind);
    const options = { ...REPETITIVE, maxTokens: 300, ...input };
    const plain = await reply(letters(10, 0), { ...options, speculates: false });
    const fast = await reply(letters(10, 0), options);
    expect(fast.text).toBe(plain.text);
    expectAlike(fast.logprobs, plain.logprobs);
    expect(plain.metrics.drafted_tokens).toBeUndefined();
    expect(fast.metrics.accepted_tokens).toBeGreaterThan(10);
    expect(fast.metrics.drafted_tokens).toBeGreaterThan(fast.metrics.accepted_tokens);
  });

  test('ends at a stop string or the limit in the middle of a draft, and keeps nothing past it', async () => {
    const { reply, cachedFor } = await load('llama');
    const prompt = Array<Token>(40).fill(97 as Token);
    const always = { logit_bias: { 97: 100 } };
    const stopped = await reply(prompt, { ...always, maxTokens: 100, stop: ['aaa'] });
    expect(stopped).toMatchObject({ text: '', metrics: { output_tokens: 3, finish_reason: 'stop' } });
    expect(stopped.metrics.drafted_tokens).toBeGreaterThan(2);
    expect(await cachedFor([...prompt, ...prompt])).toBe(42);
    expect((await reply(prompt, { ...always, maxTokens: 3 })).text).toBe('aaa');
  });

  test('gives up, and computes the text again, when the cache cannot drop a draft', async () => {
    const { engine, reply } = await load('llama', { sequences: 1, promptCacheMegabytes: 0 });
    const options = { ...REPETITIVE, maxTokens: 200 };
    const plain = await reply(letters(10, 0), { ...options, speculates: false });
    const native = await engine.withSequence(undefined, [], async (sequence) => sequence.native);
    const refuse = vi.fn(() => false);
    Object.defineProperty(native, 'removeTokenCellsFromSequence', { value: refuse });
    expect((await reply(letters(10, 0), options)).text).toBe(plain.text);
    expect(refuse).toHaveBeenCalledTimes(1);
  });

  test('is off for a recurrent model, and while others generate', async () => {
    const options = { logit_bias: { 97: 100 }, maxTokens: 40 };
    const recurrent = await (await load('recurrent')).reply(letters(5, 0), options);
    const { reply } = await load('llama');
    const together = await Promise.all([0, 1].map((seed) => reply(letters(5, seed), options)));
    for (const { metrics } of [recurrent, ...together]) expect(metrics).not.toHaveProperty('drafted_tokens');
    expect((await reply(letters(5, 0), options)).metrics.accepted_tokens).toBeGreaterThan(20);
  });

  test('drafts what followed the longest match, backs off after misses, and resumes', () => {
    const text = Array.from({ length: 400 }, (_, index) => index as Token);
    const drafter = new Drafter(text, { fixed: 0.4, eachToken: 0.3 });
    const push = (tokens: number[]) => tokens.forEach((token) => drafter.push(token as Token));
    expect(drafter.draft(9)).toEqual([]);
    push(text.slice(0, 30));
    expect(drafter.draft(3)).toEqual([30, 31, 32]);
    // Runs of four that each break off.
    for (let start = 40; start < 200; start += 8) push(text.slice(start, start + 4));
    expect(drafter.draft(9)).toEqual([]);
    push(text.slice(300, 330));
    expect(drafter.draft(2)).toEqual([330, 331]);
  });
});

describe('the prompt cache', () => {
  const bytesIn = (folder: string) =>
    readdirSync(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);

  test.each(KINDS)('brings back the conversations of a %s model that lost their sequence', async (kind) => {
    const { cachedFor, scratch } = await load(kind, { sequences: 1 });
    const prompts = [0, 1, 2].map((seed) => letters(150, seed));
    for (const prompt of prompts) expect(await cachedFor(prompt, 1)).toBeLessThan(3);
    for (const length of [150, 290]) {
      for (const prompt of prompts) {
        prompt.push(...letters(140, 9));
        expect(await cachedFor(prompt, 1)).toBe(length);
      }
    }
    // A conversation's later file replaces its earlier one.
    expect(readdirSync(scratch)).toHaveLength(3);
  });

  test.each<[Kind, number]>([
    ['llama', 199],
    ['sliding window', 196],
    ['recurrent', 196],
  ])('a %s model answers a prompt again after a long reply, with %i tokens cached', async (kind, cached) => {
    const { reply, cachedFor } = await load(kind, { sequences: 1 });
    await reply(letters(200, 0), { logit_bias: { 97: 100 }, maxTokens: 300 });
    expect(await cachedFor(letters(200, 0))).toBe(cached);
  });

  test('a sliding window is not rewound to where its older half is gone', async () => {
    const { cachedFor } = await load('sliding window', { sequences: 1 });
    const text = letters(400, 0);
    const cached = [];
    // The cache has 256 cells and the window 16, so it holds positions 144 and up.
    for (const length of [160, 147]) {
      await cachedFor(text, 1);
      cached.push(await cachedFor([...text.slice(0, length), 33 as Token]));
      await cachedFor(letters(2, 1), 1);
    }
    expect(cached).toEqual([160, 0]);
  });

  test("keeps a variant's conversations past its context, and to itself", async () => {
    const { reply } = await load('llama');
    const cached = [];
    for (const id of ['a', 'b', 'c', 'a'])
      cached.push((await reply(letters(200, 0), { variant: { id } })).metrics.cached_tokens);
    expect(cached).toEqual([0, 0, 0, 199]);
  });

  test('replies that begin alike compute their opening once', async () => {
    const { reply, referenceLogprobs } = await load('llama');
    const prompts = [1, 2, 3].map((seed) => [...letters(400, 0), ...letters(5, seed)]);
    const replies = await Promise.all(prompts.map((prompt) => reply(prompt)));
    expect(replies.map(({ metrics }) => metrics.cached_tokens >= 400 - 128)).toEqual([false, true, true]);
    for (const [index, prompt] of prompts.entries())
      expectAlike(replies[index].logprobs, await referenceLogprobs(prompt, 8));
  });

  test('a reply that waits for an opening goes on when its maker is canceled', async () => {
    const { reply } = await load('llama');
    const leaving = new AbortController();
    const first = reply(letters(900, 0), { signal: leaving.signal });
    const second = reply(letters(900, 0));
    setImmediate(() => setImmediate(() => leaving.abort(new Error('Left.'))));
    await expect(first).rejects.toThrow('Left.');
    expect((await second).metrics.output_tokens).toBe(8);
  });

  test('keeps to its limit, dropping the least recently used, and writes nothing at 0', async () => {
    const small = await load('llama', { sequences: 1, promptCacheMegabytes: 0.12 });
    const none = await load('llama', { sequences: 1, promptCacheMegabytes: 0 });
    for (const { reply } of [small, none]) for (const seed of [0, 1, 2, 3]) await reply(letters(200, seed));
    expect(bytesIn(small.scratch)).toBeLessThanOrEqual(120_000);
    expect(await small.cachedFor(letters(200, 1))).toBe(199);
    expect(await small.cachedFor(letters(200, 0))).toBeLessThan(3);
    expect(readdirSync(none.scratch)).toEqual([]);
  });

  test('a file that is gone or cut short, or a folder that cannot be made, costs only time', async () => {
    const logged = vi.spyOn(console, 'error').mockImplementation(() => undefined);
    onTestFinished(() => logged.mockRestore());
    const { cachedFor, scratch } = await load('llama', { sequences: 1 });
    for (const seed of [0, 1, 2]) await cachedFor(letters(200, seed));
    const [gone, cut] = readdirSync(scratch).map((name) => join(scratch, name));
    rmSync(gone);
    writeFileSync(cut, 'short');
    for (const seed of [0, 1]) expect(await cachedFor(letters(200, seed))).toBe(0);
    rmSync(scratch, { recursive: true });
    writeFileSync(scratch, 'in the way');
    for (const seed of [3, 4, 3]) expect(await cachedFor(letters(200, seed))).toBeLessThan(3);
    expect(logged.mock.calls.filter(([line]) => /no longer kept/.test(line))).toHaveLength(1);
  });
});

describe('sequences', () => {
  test('of a crowd get their first tokens a few at a time', async () => {
    const { engine } = await load('llama', { sequences: 4 });
    let start;
    const allTaken = new Promise((resolve) => (start = resolve));
    const prompts = [1, 2, 3, 4].map((seed) => letters(25, seed));
    const sequences = [];
    const computedAtFirstToken = await Promise.all(
      prompts.map((tokens) =>
        engine.withSequence(undefined, tokens, async (sequence) => {
          if (sequences.push(sequence) === prompts.length) start();
          await allTaken;
          let computed;
          const read = async () => {
            computed = sequences.filter(({ state }) => state.tokens.length > 0).length;
            return true;
          };
          await sequence.evaluate({ tokens, outputs: [24], read });
          return computed;
        }),
      ),
    );
    expect(computedAtFirstToken.toSorted()).toEqual([2, 2, 4, 4]);
  });

  test.each(KINDS)(
    'of a %s model close the gap that a finished reply leaves, and go on unchanged',
    async (kind) => {
      const { reply, referenceLogprobs } = await load(kind);
      const replies = await Promise.all(
        [30, 1, 30].map((maxTokens, seed) => reply(letters(20, seed), { maxTokens })),
      );
      const [first, , last] = replies;
      expect(Math.abs(first.places[0] - last.places[0])).toBe(2);
      expect(Math.abs(first.places[10] - last.places[10])).toBe(1);
      for (const [seed, { logprobs }] of replies.entries())
        expectAlike(logprobs, await referenceLogprobs(letters(20, seed), logprobs.length));
    },
  );

  test('move from the farthest place to the side of the longest run', () => {
    expect([[], [3, 2, 4], [0, 2, 3, 7], [0, 5, 6]].map(gatheringMove)).toEqual([
      undefined,
      undefined,
      { from: 7, to: 4 },
      { from: 0, to: 4 },
    ]);
  });

  test('are eight where that leaves half of the budget, and fewer as it shrinks', () => {
    const description = {
      engine: 'llama',
      facts: { contextLength: 1000 },
      memory: { weightBytes: 1e9, cacheBytesPerToken: 1e6 },
    };
    const sequencesIn = (budget: number, settings = {}) =>
      contextPlan(fitForServing({ description, settings } as never, budget)).sequences;
    expect([19e9, 18e9, 5e9, 3e9].map((budget) => sequencesIn(budget))).toEqual([8, 4, 2, 1]);
    expect(sequencesIn(99e9, { sequences: 3 })).toBe(3);
  });
});
