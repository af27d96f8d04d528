// One client for every side. It is lean, since it shares the cores with the server.
import { once } from 'node:events';
import { request } from 'node:http';
import { createInterface } from 'node:readline';

/** Spelled out, because the two servers' defaults differ. */
export const SAMPLED = { temperature: 0.7, top_k: 40, top_p: 0.95, min_p: 0 };

/** Streams one reply, of a chat if `body` has messages. Times are in milliseconds from the request. */
export async function ask({ url, model }, body) {
  const started = performance.now();
  const sent = request(`${url}/v1/${body.messages ? 'chat/completions' : 'completions'}`, {
    method: 'POST',
    // A server may close a kept connection just as its turn comes.
    agent: false,
    headers: { 'content-type': 'application/json' },
  });
  sent.end(JSON.stringify({ model, ...body, stream: true, stream_options: { include_usage: true } }));
  const [response] = await once(sent, 'response');
  const reply = { text: '' };
  for await (const line of createInterface(response)) {
    if (response.statusCode !== 200) throw new Error(`${url} answered ${response.statusCode}: ${line}`);
    if (!line.startsWith('data: {')) continue;
    const { choices, usage, error } = JSON.parse(line.slice('data: '.length));
    if (error) throw new Error(`${url} failed: ${error.message}`);
    const text = choices[0]?.text ?? choices[0]?.delta?.content;
    if (text) reply.firstMs ??= performance.now() - started;
    reply.text += text ?? '';
    if (usage) Object.assign(reply, { tokens: usage.completion_tokens, promptTokens: usage.prompt_tokens });
  }
  reply.totalMs = performance.now() - started;
  reply.firstMs ??= reply.totalMs;
  return { ...reply, speed: (1000 * (reply.tokens - 1)) / (reply.totalMs - reply.firstMs) };
}
