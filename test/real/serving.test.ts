import { afterAll, beforeAll, expect, test } from 'vitest';
import { specViolations } from '../support/openai-spec.js';
import { realAsset } from '../support/real-assets.js';
import { cosine, referenceVectors } from '../support/reference-vectors.js';
import { startServer } from '../support/server.js';

let server;
let openai;
beforeAll(async () => {
  server = await startServer();
  openai = server.openai;
  for (const name of ['smollm2', 'gemma', 'minilm', 'minilm-stored-int8', 'minilm-l3'])
    await server.importModel(realAsset(name), name);
});
afterAll(() => server.stop());

const question = {
  model: 'smollm2',
  messages: [{ role: 'user', content: 'What is the capital of Japan?' }],
  temperature: 0,
  max_tokens: 20,
};

async function collect(stream) {
  const chunks = [];
  for await (const chunk of await stream) chunks.push(chunk);
  return chunks;
}

test('the facts of real files are read', async () => {
  const facts = Object.fromEntries(
    (await server.api('GET', '/api/models')).map((model) => [model.name, model.facts]),
  );
  expect(facts).toMatchObject({
    smollm2: { architecture: 'llama', quantization: 'Q4_1', contextLength: 8192, license: 'apache-2.0' },
    gemma: { architecture: 'gemma3', quantization: 'Q4_K_M' },
    minilm: { architecture: 'bert', contextLength: 256, license: 'apache-2.0' },
  });
  expect(facts.gemma.chatTemplate).toBeUndefined();
});

test('the list of models and an error follow the description, which refuses a wrong body', async () => {
  expect(specViolations('ListModelsResponse', await (await fetch(`${server.url}/v1/models`)).json())).toEqual(
    [],
  );
  expect(
    specViolations('ErrorResponse', await (await server.request('POST', '/v1/embeddings', {})).json()),
  ).toEqual([]);
  expect(specViolations('CreateChatCompletionResponse', { choices: [{}] })).not.toEqual([]);
});

test('SmolLM2 chats, streamed and not', async () => {
  const reply = await openai.chat.completions.create(question);
  expect(reply.choices[0].message.content).toContain('Tokyo');
  expect(specViolations('CreateChatCompletionResponse', reply)).toEqual([]);
  const chunks = await collect(
    openai.chat.completions.create({ ...question, stream: true, stream_options: { include_usage: true } }),
  );
  expect(chunks.map(({ choices }) => choices[0]?.delta.content ?? '').join('')).toContain('Tokyo');
  expect(chunks.flatMap((chunk) => specViolations('CreateChatCompletionStreamResponse', chunk))).toEqual([]);
});

test('Gemma completes, streamed and not, and several at once', async () => {
  const request = { model: 'gemma', prompt: 'Monday, Tuesday, Wednesday,', temperature: 0, max_tokens: 4 };
  const reply = await openai.completions.create({ ...request, prompt: [request.prompt, 'one, two, three,'] });
  expect(reply.choices.map(({ text }) => text)).toEqual([
    expect.stringMatching(/^ Thursday/),
    expect.stringMatching(/^ four/),
  ]);
  expect(specViolations('CreateCompletionResponse', reply)).toEqual([]);
  const chunks = await collect(openai.completions.create({ ...request, stream: true }));
  expect(chunks.map(({ choices }) => choices[0].text).join('')).toMatch(/^ Thursday/);
  // The description has no schema for the earlier chunks, whose finish_reason is null.
  expect(specViolations('CreateCompletionResponse', chunks.at(-1))).toEqual([]);
});

test('a real vocabulary gives back spaces, accents and emoji as they were', async () => {
  const line = 'if (a != b) naïve 日本 🦙 .\n';
  const { choices } = await openai.completions.create({
    model: 'gemma',
    prompt: line.repeat(6),
    temperature: 0,
    max_tokens: 24,
  });
  expect(choices[0].text.startsWith(line)).toBe(true);
});

test.each(['minilm', 'minilm-stored-int8', 'minilm-l3'])(
  "%s gives the vectors of Python's onnxruntime",
  async (model) => {
    const input = [
      'How do I top up my card?',
      'Ünïcödé, 日本語 and an emoji 🦙!',
      'a',
      "It's 3.5%  off\n\tnow — isn't it?",
      'word '.repeat(200),
    ];
    const reply = await openai.embeddings.create({ model, input, encoding_format: 'float' });
    expect(specViolations('CreateEmbeddingResponse', reply)).toEqual([]);
    const cosines = referenceVectors(model, input).map((vector, index) =>
      cosine(vector, reply.data[index].embedding),
    );
    console.log(`${model}: lowest cosine ${Math.min(...cosines)}`);
    expect(Math.min(...cosines)).toBeGreaterThanOrEqual(0.9999);
  },
);

test('a killed worker is survived', async () => {
  await openai.chat.completions.create({ ...question, max_tokens: 1 });
  process.kill((await server.statusOf('smollm2')).pid, 'SIGKILL');
  expect((await openai.chat.completions.create(question)).choices[0].message.content).toContain('Tokyo');
});
