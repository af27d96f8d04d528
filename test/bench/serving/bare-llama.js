// node-llama-cpp alone at its best: `node bare-llama.js MODEL TOKENS`. Each line of input is a prompt, and each
// line of output the tokens a second, from the first token to the last.
import { createInterface } from 'node:readline';
import { getLlama } from 'node-llama-cpp';

const [modelPath, count] = process.argv.slice(2);
const llama = await getLlama({ gpu: false, build: 'never', skipDownload: true, logLevel: 'error' });
llama.maxThreads = llama.cpuMathCores;
const model = await llama.loadModel({ modelPath });
const sequence = (await model.createContext({ contextSize: 512 })).getSequence();
const start = model.tokens.shouldPrependBosToken ? [model.tokens.bos] : [];

for await (const line of createInterface(process.stdin)) {
  await sequence.clearHistory();
  const times = [];
  for await (const token of sequence.evaluate([...start, ...model.tokenize(JSON.parse(line), true)], {
    temperature: 0,
  })) {
    if (token !== undefined && times.push(performance.now()) === Number(count)) break;
  }
  console.log((1000 * (times.length - 1)) / (times.at(-1) - times[0]));
}
process.exit(0);
