// The time from launch to the port's first answer, the idle memory, and the memory of importing 4 GB.
import { readFileSync, rmSync, truncateSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { realAsset } from '../support/real-assets.js';
import { startServer, temporaryFolder } from '../support/server.js';
import { childrenOf, residentMegabytes, spread } from './serving/measure.js';

async function launchAndIdle(home) {
  const [launches, idle] = [[], []];
  for (let round = 0; round < 7; round++) {
    const started = performance.now();
    const server = await startServer({ home });
    await server.openai.models.list();
    launches.push(performance.now() - started);
    await server.openai.chat.completions.create({
      model: 'smol',
      messages: [{ role: 'user', content: 'Hi' }],
      max_tokens: 8,
    });
    await server.openai.embeddings.create({ model: 'minilm', input: 'Hi' });
    await sleep(1000);
    idle.push(residentMegabytes(server.pid));
    await server.stop();
  }
  console.log(`Launch to the first answer of /v1/models: ${spread(launches, 0)} ms`);
  console.log(`Idle main process, after a chat and an embedding: ${spread(idle, 0)} MB`);
}

/** Gemma's file, whose vocabulary makes a large header, padded with zeros. */
async function importLargeFile(home, bytes) {
  const path = join(temporaryFolder(), 'large.gguf');
  writeFileSync(path, readFileSync(realAsset('gemma')));
  truncateSync(path, bytes);
  const server = await startServer({ home });
  let [workerPeak, together] = [0, 0];
  const sampler = setInterval(() => {
    const workers = childrenOf(server.pid);
    for (const pid of workers) workerPeak = Math.max(workerPeak, residentMegabytes(pid, 'VmHWM'));
    together = Math.max(
      together,
      [server.pid, ...workers].reduce((sum, pid) => sum + residentMegabytes(pid), 0),
    );
  }, 5);
  const started = performance.now();
  await server.importModel(path, 'large');
  const seconds = (performance.now() - started) / 1000;
  clearInterval(sampler);
  const main = residentMegabytes(server.pid, 'VmHWM');
  console.log(
    `Importing ${(statSync(path).size / 1e9).toFixed(1)} GB by copy: ${seconds.toFixed(1)} s; peak ${main.toFixed(0)} MB in the ` +
      `main process, ${workerPeak.toFixed(0)} MB in the worker that reads the header, ${together.toFixed(0)} MB together`,
  );
  await server.stop();
  rmSync(path);
}

export default async function (args) {
  const home = temporaryFolder();
  const server = await startServer({ home });
  await server.importModel(realAsset('smollm2'), 'smol');
  await server.importModel(realAsset('minilm'), 'minilm');
  await server.stop();
  if (!args.includes('import')) await launchAndIdle(home);
  await importLargeFile(home, args.includes('--quick') ? 3e8 : 4 * 2 ** 30);
}
