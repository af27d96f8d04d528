// What a GGUF's worker does beyond one reply: the prompt cache's files, speculation's setting, and embeddings.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startServer, until } from '../support/server.js';
import { tinyGguf } from '../support/small-models.js';
import { tinyBert } from '../support/tiny-other-ggufs.js';
import { folderWith, labelledCsv } from '../support/trainings.js';

let server;

beforeAll(async () => {
  server = await startServer({ args: ['--memory-budget', '4GB'] });
  await server.importModel(await tinyGguf({ script: 'abc', endless: true }), 'cycle');
});
afterAll(() => server.stop());

describe('a language model', () => {
  const metricsOf = async (prompt: string) =>
    (await server.run('cycle', { prompt, max_tokens: 60, temperature: 0 })).metrics;
  const scratchFolders = () =>
    readdirSync(join(server.home, 'tuneport-tmp')).filter((name) => name.startsWith('worker-'));

  test('serves eight at once, keeps more conversations than that, and leaves no file behind', async () => {
    const prompts = [...'0123456789'].map((digit) => digit.repeat(200));
    for (const prompt of prompts) await metricsOf(prompt);
    const { concurrency, pid } = await server.statusOf('cycle');
    expect(concurrency).toBe(8);
    for (const prompt of prompts) expect((await metricsOf(`${prompt}!`)).cached_tokens).toBeGreaterThan(200);
    expect(scratchFolders()).toHaveLength(1);
    process.kill(pid, 'SIGKILL');
    await until(() => scratchFolders().length === 0);
  });

  test('speculates unless its setting says not to', async () => {
    expect((await metricsOf('Go')).accepted_tokens).toBeGreaterThan(30);
    await server.api('PATCH', '/api/models/cycle', { speculation: false });
    expect(await metricsOf('Go')).not.toHaveProperty('drafted_tokens');
  });
});

describe('an embedding model', () => {
  const embed = (input: string | string[], options = {}) =>
    server.openai.embeddings.create({ model: 'encoder', input, ...options });
  const words = (count: number) => Array(count).fill('a').join(' ');

  beforeAll(async () => server.importModel(await tinyBert(2), 'encoder'));

  test('gives unit vectors, in which the first token has seen the last', async () => {
    const { data, usage } = await embed(['a b c', 'a b d', 'A B C']);
    const [first, other, same] = data.map(({ embedding }) => embedding);
    expect(first).toHaveLength(64);
    expect(Math.hypot(...first)).toBeCloseTo(1, 5);
    expect(same).toEqual(first);
    expect(other).not.toEqual(first);
    expect(usage.prompt_tokens).toBe(3 * 5);
    expect((await embed('a', { dimensions: 8 })).data[0].embedding).toHaveLength(8);
  });

  test('reads a whole context, and cuts a longer text only when asked', async () => {
    const whole = await embed(words(38));
    await expect(embed(words(39))).rejects.toMatchObject({
      code: 'context_length_exceeded',
      message: expect.stringMatching(/41 tokens.* 40/),
    });
    expect(await embed(words(50), { truncate: true })).toEqual(whole);
    await expect(embed(' ')).rejects.toMatchObject({ status: 400, param: 'input' });
  });

  test('is not a base to train, and is refused when it names no pooling', async () => {
    const data = join(folderWith({ 'rows.csv': labelledCsv(10) }), 'rows.csv');
    await expect(server.api('POST', '/api/trainings', { base: 'encoder', data, name: 'x' })).rejects.toThrow(
      /ONNX/,
    );
    await expect(server.importModel(await tinyBert(0), 'unpooled')).rejects.toThrow(/no pooling/);
  });
});
