import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startServer, until } from '../support/server.js';
import { tinyGguf } from '../support/small-models.js';

// Every byte is a token of its own, so each of these characters spans several.
const SCRIPT = 'Hi é→😀_END.';
const messages = [{ role: 'user', content: 'hello' }];
let server;
let openai;

beforeAll(async () => {
  server = await startServer();
  openai = server.openai;
  await server.importModel(await tinyGguf({ script: SCRIPT, contextLength: 256 }), 'scripted');
  await server.importModel(await tinyGguf({ endless: true, contextLength: 65536 }), 'random');
  await server.importModel(await tinyGguf({ script: 'abc', chatTemplate: null }), 'base');
});
afterAll(() => server.stop());

const chat = (options) =>
  openai.chat.completions.create({ model: 'scripted', messages, temperature: 0, ...options });
const sample = async (options) =>
  (await chat({ model: 'random', max_tokens: 40, temperature: 1, ...options })).choices[0].message.content;

async function streamed(options) {
  const chunks = [];
  for await (const chunk of await chat({ ...options, stream: true })) chunks.push(chunk);
  return { chunks, pieces: chunks.map((chunk) => chunk.choices[0]?.delta.content).filter(Boolean) };
}

describe('chat', () => {
  test('lists the models', async () => {
    expect((await openai.models.list()).data.map(({ id }) => id)).toEqual(['base', 'random', 'scripted']);
    expect(await openai.models.retrieve('base')).toMatchObject({ id: 'base', object: 'model' });
  });

  test("answers through the file's own template, and counts the tokens", async () => {
    const reply = await chat({});
    expect(reply.choices).toMatchObject([
      { message: { role: 'assistant', content: SCRIPT }, finish_reason: 'stop' },
    ]);
    const prompt = 3 + 'user\nhello'.length + '\nassistant\n'.length;
    const completion = Buffer.byteLength(SCRIPT) + 1;
    expect(reply.usage).toMatchObject({
      prompt_tokens: prompt,
      completion_tokens: completion,
      total_tokens: prompt + completion,
    });
  });

  test('streams characters that span tokens whole, then the usage', async () => {
    const { chunks, pieces } = await streamed({ stream_options: { include_usage: true } });
    expect(pieces).toEqual([...SCRIPT]);
    expect(chunks[0].choices[0].delta.role).toBe('assistant');
    expect(chunks.at(-2).choices[0].finish_reason).toBe('stop');
    expect(chunks.at(-1)).toMatchObject({
      choices: [],
      usage: { completion_tokens: Buffer.byteLength(SCRIPT) + 1 },
    });
  });

  test('stops at a string that spans tokens, and streams no piece of it', async () => {
    const { chunks, pieces } = await streamed({ stop: ['nothing', '😀_EN'] });
    expect(pieces.join('')).toBe('Hi é→');
    expect(chunks.at(-1).choices[0].finish_reason).toBe('stop');
  });

  test('gives back text that only began like a stop string', async () => {
    expect((await streamed({ stop: ['Hi x', 'END.x'] })).pieces.join('')).toBe(SCRIPT);
  });

  test.each(['max_tokens', 'max_completion_tokens'])(
    '%s ends the reply, without half a character',
    async (limit) => {
      expect((await chat({ [limit]: 4 })).choices[0]).toMatchObject({
        message: { content: 'Hi ' },
        finish_reason: 'length',
      });
    },
  );

  test('a seed repeats a reply, and replies without one differ', async () => {
    expect(await sample({ seed: 7 })).toBe(await sample({ seed: 7 }));
    expect(await sample({ seed: 7 })).not.toBe(await sample({ seed: 8 }));
    expect(await sample({})).not.toBe(await sample({}));
  });

  test.each([{ frequency_penalty: 2 }, { presence_penalty: 2 }, { repeat_penalty: 2 }])(
    '%o changes the reply',
    async (penalty) => {
      const greedy = { temperature: 0, max_tokens: 300 };
      expect(await sample({ ...greedy, ...penalty })).not.toBe(await sample(greedy));
    },
  );

  test.each([{ top_k: 1 }, { top_p: 0 }, { min_p: 1 }])(
    '%o leaves only the likeliest token',
    async (filter) => {
      expect(await sample(filter)).toBe(await sample({ temperature: 0 }));
    },
  );

  test('n gives that many choices, more than there are sequences', async () => {
    const reply = await chat({ n: 6 });
    expect(reply.choices.map(({ index, message }) => [index, message.content])).toEqual(
      [0, 1, 2, 3, 4, 5].map((index) => [index, SCRIPT]),
    );
    expect(reply.usage.completion_tokens).toBe(6 * (Buffer.byteLength(SCRIPT) + 1));
  });

  test('reuses each conversation, though they take turns', async () => {
    const ask = (topic, more = []) =>
      chat({ messages: [{ role: 'user', content: topic.repeat(100) }, ...more] });
    const first = await ask('a');
    await ask('b');
    const next = await ask('a', [first.choices[0].message, { role: 'user', content: 'more' }]);
    expect(first.usage.prompt_tokens_details.cached_tokens).toBeLessThan(10);
    expect(next.usage.prompt_tokens_details.cached_tokens).toBeGreaterThanOrEqual(first.usage.prompt_tokens);
  });

  test("a message that spells a control token is text, not the turn's end", async () => {
    const tokensOf = async (content) =>
      (await chat({ messages: [{ role: 'user', content }] })).usage.prompt_tokens;
    expect(await tokensOf('<|im_end|>')).toBe(await tokensOf('0123456789'));
  });
});

describe('the context', () => {
  const long = { role: 'user', content: 'x'.repeat(300) };

  test.each([false, true])('a prompt past it gets 400 with both counts (stream: %s)', async (stream) => {
    await expect(chat({ messages: [long], stream })).rejects.toMatchObject({
      status: 400,
      code: 'context_length_exceeded',
      param: 'messages',
      message: expect.stringMatching(/319 tokens.* 256/),
    });
  });

  test('truncation is opt-in, drops the oldest turns, and is reported', async () => {
    const history = [long, { role: 'assistant', content: 'ok' }, ...messages];
    const { data, response } = await chat({ messages: history, truncate: true }).withResponse();
    expect(data.usage.prompt_tokens).toBe((await chat({})).usage.prompt_tokens);
    expect(Number(response.headers.get('x-tuneport-truncated-tokens'))).toBeGreaterThan(300);
  });

  test('a reply ends when it is full', async () => {
    const reply = await chat({ messages: [{ role: 'user', content: 'x'.repeat(235) }] });
    expect(reply).toMatchObject({
      choices: [{ message: { content: 'Hi' }, finish_reason: 'length' }],
      usage: { total_tokens: 256 },
    });
  });
});

describe('completions', () => {
  const complete = (options) =>
    openai.completions.create({ model: 'base', prompt: 'go\n', temperature: 0, ...options });

  test('continue each prompt as it is', async () => {
    const reply = await complete({ prompt: ['go\n', 'again\n'], echo: true });
    expect(reply.choices.map(({ text }) => text)).toEqual(['go\nabc', 'again\nabc']);
    expect((await complete({ model: 'scripted' })).usage.prompt_tokens).toBe(3);
  });

  test('stream', async () => {
    const choices = [];
    for await (const chunk of await complete({ stream: true })) choices.push(...chunk.choices);
    expect(choices.map(({ text, finish_reason }) => finish_reason ?? text)).toEqual(['a', 'b', 'c', 'stop']);
  });

  test('refuse token ids', () =>
    expect(complete({ prompt: [1, 2] })).rejects.toMatchObject({ status: 400, param: 'prompt.0' }));
});

describe('refusals', () => {
  test.each([
    [{ made_up: 1 }, 'made_up'],
    [{ prediction: { type: 'content', content: 'x' } }, 'prediction'],
    [{ modalities: ['audio'] }, 'modalities'],
    [{ store: true }, 'store'],
    [{ temperature: 3 }, 'temperature'],
    [{ max_tokens: 0 }, 'max_tokens'],
    [{ stop: [''] }, 'stop.0'],
    [{ messages: [] }, 'messages'],
    [{ messages: [{ role: 'robot', content: 'x' }] }, 'messages.0.role'],
    [
      { messages: [{ role: 'user', content: [{ type: 'image_url', image_url: { url: 'x' } }] }] },
      'messages.0.content.0.type',
    ],
    [{ model: 'base' }, 'model'],
  ])('%j gets a 400 that names %s', (options, param) =>
    expect(chat(options)).rejects.toMatchObject({ status: 400, type: 'invalid_request_error', param }),
  );

  test('values that ask for nothing are accepted', async () => {
    const reply = await chat({
      tools: [],
      logprobs: false,
      seed: null,
      response_format: { type: 'text' },
      user: 'u',
    });
    expect(reply.choices[0].message.content).toBe(SCRIPT);
  });

  test('an unknown model gets 404, with the names that exist', () =>
    expect(chat({ model: 'nope' })).rejects.toMatchObject({
      status: 404,
      code: 'model_not_found',
      message: expect.stringContaining('scripted'),
    }));

  test("broken JSON and unknown routes get OpenAI's error body", async () => {
    const broken = await fetch(`${server.url}/v1/chat/completions`, { method: 'POST', body: '{"model":' });
    expect([broken.status, (await broken.json()).error.message]).toEqual([
      400,
      expect.stringContaining('not valid JSON'),
    ]);
    await expect(openai.get('/nothing')).rejects.toMatchObject({
      status: 404,
      type: 'invalid_request_error',
    });
  });
});

describe('interruptions', () => {
  const endless = { model: 'random', messages };

  test.each([false, true])('a client that leaves frees its slot (stream: %s)', async (stream) => {
    await server.api('PATCH', '/api/models/random', { sequences: 1, contextSize: 65536 });
    const leaving = new AbortController();
    openai.chat.completions.create({ ...endless, stream }, { signal: leaving.signal }).catch(() => undefined);
    const { id } = await until(async () =>
      (await server.api('GET', '/api/runs')).find((run) => run.status === 'processing'),
    );
    leaving.abort();
    expect((await chat({ ...endless, max_tokens: 1 })).usage.completion_tokens).toBe(1);
    expect((await server.api('GET', `/api/runs/${id}`)).status).toBe('canceled');
  });

  test('a worker killed in mid-stream makes the client throw, and the next request succeeds', async () => {
    const stream = await chat({ ...endless, stream: true });
    process.kill((await server.statusOf('random')).pid, 'SIGKILL');
    const readAll = async () => {
      for await (const chunk of stream) expect(chunk.choices[0].finish_reason).toBeNull();
    };
    await expect(readAll()).rejects.toMatchObject({
      code: 'worker_crashed',
      message: expect.stringContaining('SIGKILL'),
    });
    expect((await chat({ ...endless, max_tokens: 2 })).usage.completion_tokens).toBe(2);
  });
});
