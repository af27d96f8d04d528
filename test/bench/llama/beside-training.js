// The part of `llama-peer` that has no peer: chat while a LoRA training runs, against chat on an idle server.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { temporaryFolder, until } from '../../support/server.js';
import { compare, OURS } from '../harness/compare.js';
import { SPEED, tellStory } from './parts.js';
import { conversation } from './texts.js';

function writeRows() {
  const path = join(temporaryFolder(), 'rows.jsonl');
  const row = (_, seed) => `${JSON.stringify({ messages: conversation(seed, 20).slice(0, 2) })}\n`;
  writeFileSync(path, Array.from({ length: 400 }, row).join(''));
  return path;
}

export async function besideTraining({ model, sides, quick, server }) {
  const side = sides[OURS];
  let told = 0;
  const chat = async (rounds) => {
    const speeds = [];
    while (speeds.length < (quick ? 1 : rounds))
      speeds.push((await tellStory(side, model, told++, quick ? 8 : 48)).speed);
    return speeds;
  };
  const idle = await chat(4);
  const { id } = await server.api('POST', '/api/trainings', {
    base: side.model,
    data: writeRows(),
    name: 'tuned',
  });
  const steps = async () => {
    const { status, error, metrics } = await server.api('GET', `/api/trainings/${id}`);
    if (error || status === 'succeeded')
      throw new Error(`The training ended too soon. ${error?.message ?? ''}`);
    return metrics.step ?? 0;
  };
  const before = await until(steps, 'the first step');
  const busy = await chat(9);
  const taken = (await steps()) - before;
  await server.api('POST', `/api/trainings/${id}/cancel`);
  await until(async () => (await server.api('GET', `/api/trainings/${id}`)).status === 'canceled');
  idle.push(...(await chat(5)));
  compare(
    `${model.title}, chat while a training runs`,
    { training: busy, idle },
    { ...SPEED, atLeast: 0.4, ours: 'training' },
  );
  console.log(`  The training took ${taken} steps meanwhile`);
}
