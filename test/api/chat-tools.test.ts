import Anthropic from '@anthropic-ai/sdk';
import { createOpenAI } from '@ai-sdk/openai';
import { generateText, Output, stepCountIs, streamText, tool } from 'ai';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { z } from 'zod';
import { startServer } from '../support/server.js';
import {
  CALL,
  CHOOSING_TEMPLATE,
  CLOCK,
  END_THINK,
  markerModel,
  THINK,
  THINKING_TEMPLATE,
  WEATHER,
} from '../support/tool-models.js';

const messages = [{ role: 'user', content: 'hello' }];
const tools = [WEATHER, CLOCK].map((definition) => ({ type: 'function', function: definition }));
const A_CITY = { city: expect.stringMatching(/^(Oslo|Lima)$/) };
let server;
let openai;

beforeAll(async () => {
  server = await startServer();
  openai = server.openai;
  await server.importModel(await markerModel(`Ok.${CALL}`), 'caller');
  await server.importModel(await markerModel(`${THINK}Hm${END_THINK}Yes`, CHOOSING_TEMPLATE), 'chooser');
  await server.importModel(await markerModel(`Hm${END_THINK}Yes`, THINKING_TEMPLATE), 'thinker');
});
afterAll(() => server.stop());

const request = (options) => ({ model: 'caller', messages, temperature: 0, max_tokens: 2000, ...options });
const chat = async (options) => (await openai.chat.completions.create(request(options))).choices[0];

describe('tool calls', () => {
  test('that the model begins by itself are valid, and leave the text before them', async () => {
    const { message, finish_reason } = await chat({ tools: tools.slice(0, 1), parallel_tool_calls: false });
    expect([message.content, finish_reason, message.tool_calls.length]).toEqual(['Ok.', 'tool_calls', 1]);
    expect(JSON.parse(message.tool_calls[0].function.arguments)).toEqual(A_CITY);
  });

  test('in parallel stream with an index and distinct ids, and end with tool_calls', async () => {
    // The bias makes it begin another call each time.
    const stream = openai.chat.completions.stream(
      request({ tools, tool_choice: 'required', logit_bias: { 1: 20 } }),
    );
    const deltas = [];
    for await (const chunk of stream) deltas.push(...(chunk.choices[0].delta.tool_calls ?? []));
    const { message, finish_reason } = (await stream.finalChatCompletion()).choices[0];
    const heads = deltas.filter(({ id }) => id);
    expect(heads.length).toBeGreaterThan(1);
    expect(heads.map(({ index }) => index)).toEqual([...heads.keys()]);
    expect(new Set(message.tool_calls.map(({ id }) => id)).size).toBe(heads.length);
    expect(message.tool_calls.map((call) => typeof JSON.parse(call.function.arguments))).toEqual(
      heads.map(() => 'object'),
    );
    expect(finish_reason).toBe('tool_calls');
  });

  test.each(['weather', 'clock'])('obey a tool_choice that names %s', async (name) => {
    const { message } = await chat({
      model: 'chooser',
      tools,
      tool_choice: { type: 'function', function: { name } },
    });
    expect(message).toMatchObject({ content: null, tool_calls: [{ type: 'function', function: { name } }] });
  });

  test('are not made under tool_choice none', async () => {
    const { message, finish_reason } = await chat({ tools, tool_choice: 'none' });
    expect([message.tool_calls, finish_reason]).toEqual([undefined, 'stop']);
  });

  test.each(['caller', 'chooser'])('and their results reach the prompt of %s', async (model) => {
    const { message } = await chat({ model, tools, tool_choice: 'required', parallel_tool_calls: false });
    const promptTokens = async (content) => {
      const result = { role: 'tool', tool_call_id: message.tool_calls[0].id, content };
      return (
        await openai.chat.completions.create(
          request({ model, tools, messages: [...messages, message, result], max_tokens: 1 }),
        )
      ).usage.prompt_tokens;
    };
    expect((await promptTokens('rain all day')) - (await promptTokens('rain'))).toBe(' all day'.length);
  });

  test.each([
    [{ tool_choice: 'required' }, 'tool_choice'],
    [{ tools, tool_choice: { type: 'function', function: { name: 'absent' } } }, 'tool_choice'],
    [{ tools: [{ type: 'custom', custom: { name: 'x' } }] }, 'tools.0.type'],
    [
      {
        response_format: {
          type: 'json_schema',
          json_schema: { name: 'x', schema: { type: 'array', uniqueItems: true } },
        },
      },
      'response_format',
    ],
    [{ logit_bias: { 99999: 1 } }, 'logit_bias'],
    [{ reasoning_effort: 'high' }, 'reasoning_effort'],
  ])('%j is refused before any event', (options, param) =>
    expect(openai.chat.completions.create(request({ ...options, stream: true }))).rejects.toMatchObject({
      status: 400,
      param,
    }),
  );
});

describe('reasoning', () => {
  const response_format = { type: 'json_schema', json_schema: { name: 'city', schema: WEATHER.parameters } };

  test.each(['chooser', 'thinker'])('of %s is kept apart from the content', async (model) => {
    expect((await chat({ model })).message).toMatchObject({ reasoning_content: 'Hm', content: 'Yes' });
    const deltas = [];
    for await (const chunk of await openai.chat.completions.create(request({ model, stream: true })))
      deltas.push(chunk.choices[0].delta);
    expect(
      ['reasoning_content', 'content'].map((field) => deltas.map((delta) => delta[field] ?? '').join('')),
    ).toEqual(['Hm', 'Yes']);
  });

  test.each(['chooser', 'thinker'])('of %s leaves schema output in the content', async (model) => {
    expect(JSON.parse((await chat({ model, response_format })).message.content)).toEqual(A_CITY);
  });
});

test('json_object gives an object', async () => {
  const { message } = await chat({
    response_format: { type: 'json_object' },
    logit_bias: { ['}'.charCodeAt(0)]: 20 },
  });
  expect(JSON.parse(message.content)).toEqual({});
});

test('logit_bias steers, and logprobs follow each token', async () => {
  expect((await chat({ max_tokens: 2, logit_bias: { ['z'.charCodeAt(0)]: 100 } })).message.content).toBe(
    'zz',
  );
  const { content } = (await chat({ max_tokens: 3, logprobs: true, top_logprobs: 2 })).logprobs;
  expect(content.map(({ token, bytes }) => [token, ...bytes])).toEqual([
    ['O', 79],
    ['k', 107],
    ['.', 46],
  ]);
  const [{ logprob, top_logprobs: top }] = content;
  expect(top).toMatchObject([{ token: 'O', logprob }, {}]);
  expect(Math.exp(logprob)).toBeGreaterThan(0.5);
  expect(Math.exp(logprob) + Math.exp(top[1].logprob)).toBeLessThanOrEqual(1.0001);
});

describe('responses', () => {
  const create = (options) =>
    openai.responses.create({ model: 'thinker', input: 'hello', temperature: 0, ...options });

  test('stream the same items that they end with', async () => {
    const stream = openai.responses.stream({ model: 'thinker', input: 'hello', temperature: 0 });
    const events = [];
    for await (const event of stream) events.push(event);
    expect(events.map((event) => event.sequence_number)).toEqual([...events.keys()]);
    expect(
      events
        .filter(({ type }) => type === 'response.output_text.delta')
        .map(({ delta }) => delta)
        .join(''),
    ).toBe('Yes');
    expect(await stream.finalResponse()).toMatchObject({
      status: 'completed',
      output: [{ type: 'reasoning', content: [{ text: 'Hm' }] }, { content: [{ text: 'Yes' }] }],
    });
  });

  test('continue from a stored one, with a tool result', async () => {
    const first = await create({
      tools: [{ type: 'function', ...WEATHER }],
      tool_choice: { type: 'function', name: 'weather' },
    });
    const call = first.output.find(({ type }) => type === 'function_call');
    expect(JSON.parse(call.arguments)).toEqual(A_CITY);
    const next = await create({
      previous_response_id: first.id,
      input: [{ type: 'function_call_output', call_id: call.call_id, output: 'rain' }],
    });
    const { input } = await server.api('GET', `/api/runs/${next.id.slice('resp_'.length)}`);
    expect(input.messages).toMatchObject([
      { content: 'hello' },
      { tool_calls: [{ name: 'weather' }] },
      { role: 'tool', content: 'rain' },
    ]);
    expect((await openai.responses.retrieve(next.id)).output_text).toBe('Yes');
  });

  test('that are unstored or deleted cannot be continued', async () => {
    const [unstored, deleted] = [await create({ store: false }), await create({ max_output_tokens: 1 })];
    expect(deleted).toMatchObject({
      status: 'incomplete',
      incomplete_details: { reason: 'max_output_tokens' },
    });
    await openai.responses.delete(deleted.id);
    for (const { id } of [unstored, deleted])
      await expect(create({ previous_response_id: id })).rejects.toMatchObject({
        status: 404,
        param: 'previous_response_id',
      });
  });
});

describe("Anthropic's client", () => {
  const client = () => new Anthropic({ baseURL: server.url, apiKey: 'unused', maxRetries: 0 });
  const anthropicTools = [{ name: WEATHER.name, input_schema: WEATHER.parameters }];

  test('gets thinking and text, and the stop sequence', async () => {
    const reply = await client().messages.create(
      request({ model: 'thinker', system: 'Be brief.', stop_sequences: ['s'] }),
    );
    expect(reply).toMatchObject({
      content: [
        { type: 'thinking', thinking: 'Hm' },
        { type: 'text', text: 'Ye' },
      ],
      stop_reason: 'stop_sequence',
      stop_sequence: 's',
    });
  });

  test('streams a tool call, and sends its result', async () => {
    const tool_choice = { type: 'auto', disable_parallel_tool_use: true };
    const reply = await client()
      .messages.stream(request({ tools: anthropicTools, tool_choice }))
      .finalMessage();
    expect(reply).toMatchObject({
      content: [{ text: 'Ok.' }, { type: 'tool_use', name: 'weather', input: A_CITY }],
      stop_reason: 'tool_use',
    });
    const result = {
      role: 'user',
      content: [{ type: 'tool_result', tool_use_id: reply.content[1].id, content: 'rain' }],
    };
    const next = await client().messages.create(
      request({
        messages: [...messages, { role: 'assistant', content: reply.content }, result],
        max_tokens: 1,
      }),
    );
    expect(next.stop_reason).toBe('max_tokens');
    const { input } = await server.api('GET', `/api/runs/${next.id.slice('msg_'.length)}`);
    expect(input.messages.at(-1)).toEqual({
      role: 'tool',
      tool_call_id: reply.content[1].id,
      content: 'rain',
    });
  });

  test('gets errors in its own shape', async () => {
    await expect(client().messages.create(request({ model: 'absent' }))).rejects.toMatchObject({
      status: 404,
      error: { type: 'error', error: { type: 'not_found_error' } },
    });
    await expect(client().messages.create(request({ container: 'x' }))).rejects.toMatchObject({
      status: 400,
      message: expect.stringContaining('container'),
    });
  });
});

describe.each(['chat', 'responses'])('the Vercel AI SDK, over %s,', (api) => {
  const model = (name) => createOpenAI({ baseURL: `${server.url}/v1`, apiKey: 'unused' })[api](name);
  const place = z.object({ city: z.enum(['Oslo', 'Lima']) });

  test('streams text, and makes an object', async () => {
    expect(await streamText({ model: model('thinker'), prompt: 'hello', temperature: 0 }).text).toBe('Yes');
    expect(
      (
        await generateText({
          model: model('caller'),
          prompt: 'hello',
          output: Output.object({ schema: place }),
        })
      ).output,
    ).toEqual(A_CITY);
  });

  test('runs a tool, and goes on with its result', async () => {
    const asked = [];
    const weather = tool({ inputSchema: place, execute: async (input) => asked.push(input) && 'rain' });
    const options = {
      tools: { weather },
      toolChoice: { type: 'tool', toolName: 'weather' },
      stopWhen: stepCountIs(2),
    };
    await generateText({ model: model('caller'), prompt: 'hello', ...options });
    expect(asked).toEqual([A_CITY, A_CITY]);
  });
});
