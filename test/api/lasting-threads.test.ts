// Also the guard of the structs that lasting-threads.c mirrors: run it after any update of node-llama-cpp.
import { readdirSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { expect, onTestFinished, test } from 'vitest';
import { startServer, until } from '../support/server.js';
import { tinyGguf } from '../support/small-models.js';

async function serve(env) {
  const server = await startServer({ args: ['--threads', '2'], env });
  onTestFinished(() => server.stop());
  await server.importModel(await tinyGguf({ endless: true }), 'random');
  const request = { model: 'random', prompt: 'hello', max_tokens: 40, temperature: 1, seed: 1 };
  const complete = async () => (await server.openai.completions.create(request)).choices[0].text;
  const text = await complete();
  const tasks = `/proc/${(await server.statusOf('random')).pid}/task`;
  const pool = () =>
    readdirSync(tasks)
      .map((id) => readFileSync(`${tasks}/${id}/status`, 'utf8'))
      .filter((status) => status.startsWith('Name:\tllama-pool'))
      .map((status) => ({
        id: /^Pid:\t(\d+)/m.exec(status)[1],
        asleep: status.includes('State:\tS'),
        sleeps: Number(/^voluntary_ctxt_switches:\t(\d+)/m.exec(status)[1]),
      }));
  return { text, complete, pool };
}

test.runIf(process.platform === 'linux' && availableParallelism() > 1)(
  "llama.cpp's second thread lasts from reply to reply, sleeps in between, and changes no answer",
  async () => {
    const [lasting, plain] = [await serve({}), await serve({ TUNEPORT_LASTING_THREADS: '0' })];
    expect(plain.pool()).toEqual([]);
    expect(lasting.text).toBe(plain.text);
    await until(() => lasting.pool()[0]?.asleep, 'the thread to sleep');
    const [{ id, sleeps }] = lasting.pool();
    // A busy machine has the worker keep to one thread until it has paused for two seconds.
    await new Promise((resolve) => setTimeout(resolve, 2100));
    expect(lasting.pool()).toEqual([{ id, asleep: true, sleeps }]);
    expect(await lasting.complete()).toBe(plain.text);
    await until(() => lasting.pool()[0].sleeps > sleeps, 'the thread to work and sleep again');
    expect(lasting.pool()).toMatchObject([{ id }]);
  },
);
