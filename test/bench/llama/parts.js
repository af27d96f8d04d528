// The parts of `llama-peer`. Each gets a model of texts.js, and sides that all serve it.
import { existsSync, readFileSync } from 'node:fs';
import { compare, figure, interleave, OURS } from '../harness/compare.js';
import { spread } from '../serving/measure.js';
import { ask, SAMPLED } from './client.js';
import { conversation, DRAFTS, question, subject } from './texts.js';

export const UNSPECULATIVE = `${OURS}, no speculation`;
export const SPEED = { unit: 'tokens a second' };
const LATENCY = { unit: 'ms' };

/** The CPU time that a virtual machine has waited for its host. Linux counts it in hundredths of a second. */
function stolenMs() {
  return existsSync('/proc/stat') ? 10 * Number(readFileSync('/proc/stat', 'utf8').split(/\s+/, 9)[8]) : 0;
}

async function withStolenTime(work) {
  const before = stolenMs();
  return { ...(await work()), stolenMs: stolenMs() - before };
}

function inTurn(sides, work, options) {
  const turns = Object.entries(sides).map(([name, side]) => [
    name,
    (round) => withStolenTime(() => work(side, round)),
  ]);
  return interleave(Object.fromEntries(turns), options);
}

function printFigure(title, samples, key) {
  console.log(`  ${title}:`);
  for (const [name, all] of Object.entries(figure(samples, key)))
    console.log(`    ${name}  ${spread(all, 0)}`);
}

/** Stolen time slows a side whose cores go idle between tokens far more than one that spins. */
function compareSpeed(title, samples, target) {
  compare(title, figure(samples, 'speed'), { ...SPEED, ...target });
  printFigure('CPU time stolen by the host, ms', samples, 'stolenMs');
}

/** Sampled, because a small model's greedy story soon repeats itself, which would flatter speculation. */
export function tellStory(side, model, number, tokens) {
  return ask(side, { ...model.story(subject(number)), ...SAMPLED, seed: number, max_tokens: tokens });
}

export async function oneStream({ model, sides, quick }) {
  const tell = (side, round) => tellStory(side, model, round, quick ? 8 : 48);
  const samples = await inTurn(sides, tell, { rounds: quick ? 1 : 9, warmUps: 1 });
  compareSpeed(`${model.title}, one stream`, samples, { atLeast: 0.95 });
  compare(`${model.title}, first token`, figure(samples, 'firstMs'), { ...LATENCY, atMost: 1.05 });
}

export async function manyClients({ model, sides, quick }) {
  for (const count of [4, 8]) {
    const tellAll = async (side, round) => {
      const started = performance.now();
      const replies = await Promise.all(
        Array.from({ length: count }, (_, client) =>
          tellStory(side, model, count * 6 + round * count + client, quick ? 4 : 32),
        ),
      );
      const total = (key) => replies.reduce((sum, reply) => sum + reply[key], 0);
      return {
        speed: (1000 * total('tokens')) / (performance.now() - started),
        firstMs: total('firstMs') / count,
      };
    };
    const samples = await inTurn(sides, tellAll, { rounds: quick ? 1 : 5 });
    const title = `${model.title}, ${count} clients`;
    compareSpeed(title, samples, { atLeast: 1 });
    compare(`${title}, mean first token`, figure(samples, 'firstMs'), { ...LATENCY, atMost: 1 });
  }
}

export async function conversations({ model, sides, quick }) {
  const fresh = () => [0, 1, 2, 3].map((seed) => conversation(seed, quick ? 10 : 180));
  const histories = new Map(Object.values(sides).map((side) => [side, fresh()]));
  const takeTurn = async (side, which) => {
    const messages = histories.get(side)[which];
    messages.push(question(messages.length));
    const reply = await ask(side, { ...model.turns(messages), ...SAMPLED, seed: which, max_tokens: 8 });
    messages.push({ role: 'assistant', content: reply.text });
    return reply;
  };
  const report = (title, samples) => {
    compare(`${model.title}, ${title}`, figure(samples, 'firstMs'), { ...LATENCY, atMost: 1 });
    const sizes = figure(samples, 'promptTokens')[OURS];
    console.log(`  Prompts of ${Math.min(...sizes)} to ${Math.max(...sizes)} tokens`);
  };
  const opened = await inTurn(sides, takeTurn, { rounds: 4 });
  console.log(`\n${model.title}, opening a conversation (no target)`);
  printFigure('First token, ms', opened, 'firstMs');
  const rotate = (side, round) => takeTurn(side, round % 4);
  report('four conversations in turn', await inTurn(sides, rotate, { rounds: quick ? 4 : 12 }));
  const stay = (side) => takeTurn(side, 3);
  report('next turn of one conversation', await inTurn(sides, stay, { rounds: quick ? 1 : 7 }));
}

export async function rewriting({ model, sides, quick }) {
  const rewrite = (side, round) =>
    ask(side, { ...model.rewrite(DRAFTS[round]), temperature: 0, max_tokens: quick ? 24 : 90 });
  const samples = await inTurn(sides, rewrite, { rounds: quick ? 1 : DRAFTS.length });
  const against = Object.keys(sides).filter((name) => name !== UNSPECULATIVE);
  compareSpeed(`${model.title}, rewriting`, samples, { atLeast: 1.3, against });
  printFigure('The whole request, its prompt included, ms', samples, 'totalMs');
  const texts = figure(samples, 'text');
  const same = texts[OURS].filter((text, round) => text === texts[UNSPECULATIVE][round]).length;
  console.log(`  ${same} of ${texts[OURS].length} replies are the same with and without speculation`);
}
