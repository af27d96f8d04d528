// Tokens a second through the port and the official client, against node-llama-cpp alone, taking turns.
import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { realAsset } from '../support/real-assets.js';
import { startServer } from '../support/server.js';
import { median, spread } from './serving/measure.js';

const TOKENS = 128;
const QUESTION = 'Write a long story about a lighthouse keeper.';
const SYSTEM = 'You are a storyteller.';

const CASES = {
  smollm2: {
    barePrompt: `<|im_start|>system\n${SYSTEM}<|im_end|>\n<|im_start|>user\n${QUESTION}<|im_end|>\n<|im_start|>assistant\n`,
    ask: (openai, options) =>
      openai.chat.completions.create({
        ...options,
        messages: [
          { role: 'system', content: SYSTEM },
          { role: 'user', content: QUESTION },
        ],
      }),
  },
  gemma: {
    barePrompt: 'Once upon a time, a lighthouse keeper',
    ask: (openai, options) => openai.completions.create({ ...options, prompt: CASES.gemma.barePrompt }),
  },
};

function startBare(path) {
  const script = fileURLToPath(new URL('serving/bare-llama.js', import.meta.url));
  const env = { ...process.env, UV_THREADPOOL_SIZE: '1' };
  const child = spawn(process.execPath, [script, path, String(TOKENS)], {
    env,
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  return {
    async speed(prompt) {
      child.stdin.write(`${JSON.stringify(prompt)}\n`);
      return Number((await lines.next()).value);
    },
    stop: () => child.stdin.end(),
  };
}

/** Over the whole request as the client sees it, so the prompt and the HTTP exchange count against us. */
async function portSpeed(ask, stream) {
  const started = performance.now();
  const reply = await ask({ stream, ...(stream && { stream_options: { include_usage: true } }) });
  let { usage } = reply;
  if (stream) for await (const chunk of reply) usage = chunk.usage;
  return (1000 * usage.completion_tokens) / (performance.now() - started);
}

export default async function (args) {
  const rounds = args.includes('--quick') ? 1 : 9;
  const server = await startServer();
  try {
    for (const [model, { barePrompt, ask }] of Object.entries(CASES)) {
      await server.importModel(realAsset(model), model, { link: true });
      const bare = startBare(realAsset(model));
      const request = (options) =>
        ask(server.openai, { model, temperature: 0, max_tokens: TOKENS, ...options });
      const speeds = { bare: [], streamed: [], whole: [] };
      for (let round = 0; round <= rounds; round++) {
        speeds.bare.push(await bare.speed(barePrompt));
        speeds.streamed.push(await portSpeed(request, true));
        speeds.whole.push(await portSpeed(request, false));
      }
      bare.stop();
      for (const values of Object.values(speeds)) values.shift(); // The first round loads the models.
      for (const [name, values] of Object.entries(speeds)) {
        const ratio = (median(values) / median(speeds.bare)).toFixed(2);
        console.log(`${model} ${name}: ${spread(values)} tokens/s, ${ratio} of the bare library`);
      }
    }
  } finally {
    await server.stop();
  }
}
