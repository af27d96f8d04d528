// `npm run bench -- NAME [ARGS]` runs one benchmark of this folder. Run it on an otherwise idle machine.
import { readdirSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import useTemporaryRoot from '../support/temporary-root.js';

process.env.ORT_DISABLE_TELEMETRY = '1';

const names = readdirSync(new URL('.', import.meta.url))
  .filter((file) => file.endsWith('.js') && file !== 'main.js')
  .map((file) => file.slice(0, -'.js'.length));
const [name, ...args] = process.argv.slice(2);

if (!names.includes(name)) {
  console.error(`Name a benchmark: npm run bench -- ${names.join(' | ')}`);
  process.exit(1);
}
process.on('exit', useTemporaryRoot());
console.log(`${name} on ${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.version}`);
await (await import(`./${name}.js`)).default(args);
