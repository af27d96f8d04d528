// Peak memory while a large generated data set is read, each format in a process of its own.
// `--quick` reads 20 MB instead of 1 GB; `--format jsonl|json|csv` reads only that one.
import { execFileSync } from 'node:child_process';
import { closeSync, mkdtempSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { formatBytes } from '../../dist/common/format.js';
import { Random } from '../../dist/common/random.js';

const WORDS = 'my card payment was declined at the café, and I would like a "refund" before Friday'.split(
  ' ',
);
const OPEN = new URL('../../dist/worker/data/open.js', import.meta.url).href;

const FORMATS = {
  jsonl: {
    start: '',
    row: (text, label) =>
      `${JSON.stringify({
        messages: [
          { role: 'user', content: text },
          { role: 'assistant', content: label },
        ],
      })}\n`,
    end: '',
  },
  json: {
    start: '[',
    row: (text, label, index) => `${index ? ',' : ''}${JSON.stringify({ text, label })}`,
    end: ']',
  },
  csv: { start: 'text,label\n', row: (text, label) => `"${text.replaceAll('"', '""')}",${label}\n`, end: '' },
};

const READER = `
  const { openDataset } = await import(${JSON.stringify(OPEN)});
  const context = { signal: new AbortController().signal, emit() {} };
  const data = await openDataset(process.argv[1], {}, process.argv[2], context);
  const last = JSON.stringify(data.row(data.length - 1));
  await data.close();
  console.log(JSON.stringify({ rows: data.length, last, ...process.resourceUsage() }));
`;

/** Returns the number of rows. */
function generate(path, format, bytes) {
  const random = new Random(1);
  const sentence = () =>
    Array.from({ length: 20 + random.below(160) }, () => WORDS[random.below(WORDS.length)]).join(' ');
  const sentences = Array.from({ length: 1000 }, sentence);
  const file = openSync(path, 'w');
  writeFileSync(file, format.start);
  let rows = 0;
  for (let written = 0; written < bytes;) {
    const batch = Buffer.from(
      sentences.map((text) => format.row(`#${rows} ${text}`, `intent_${rows % 77}`, rows++)).join(''),
    );
    writeFileSync(file, batch);
    written += batch.length;
  }
  writeFileSync(file, format.end);
  closeSync(file);
  return rows;
}

export default async function (args) {
  const options = { quick: { type: 'boolean' }, format: { type: 'string' } };
  const { quick, format: only } = parseArgs({ args, options }).values;
  const bytes = quick ? 20e6 : 1e9;
  for (const name of only ? [only] : Object.keys(FORMATS)) {
    const folder = mkdtempSync(join(tmpdir(), 'tuneport-bench-'));
    try {
      const path = join(folder, `data.${name}`);
      const written = generate(path, FORMATS[name], bytes);
      const output = execFileSync(process.execPath, ['--input-type=module', '-e', READER, path, folder]);
      const { rows, last, maxRSS, userCPUTime, systemCPUTime } = JSON.parse(output);
      if (rows !== written || !last.includes(`#${written - 1} `))
        throw new Error(`Wrote ${written} rows and read ${rows}, ending in ${last}.`);
      const seconds = ((userCPUTime + systemCPUTime) / 1e6).toFixed(1);
      console.log(
        `${name}: ${formatBytes(bytes)}, ${rows} rows, peak memory ${formatBytes(maxRSS * 1024)}, ${seconds} CPU s`,
      );
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  }
}
