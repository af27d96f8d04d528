// What the training benchmarks share: a fresh home, driven through the CLI.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { measureChildren } from '../../support/peak-memory.js';
import { cli, temporaryFolder } from '../../support/server.js';

export function freshHome() {
  const folder = temporaryFolder();
  const run = async (...command) => {
    const { code, json, stderr } = await cli(join(folder, 'home'), [...command, '--json']);
    if (code !== 0) throw new Error(`tuneport ${command[0]} failed: ${stderr}`);
    return json;
  };
  return {
    folder,
    run,
    /** Writes the rows as JSON lines, and returns the file's path. */
    fileOf(name, rows) {
      const path = join(folder, `${name}.jsonl`);
      writeFileSync(path, rows.map((row) => JSON.stringify(row)).join('\n'));
      return path;
    },
    /** The whole of `tuneport train`: its `result`, its `seconds` and the `peakBytes` of all its processes. */
    train(base, data, name, input = {}) {
      const inputs = Object.entries(input).flatMap(([key, value]) => ['-i', `${key}=${value}`]);
      return measureChildren(() => run('train', base, '--data', data, '--name', name, ...inputs));
    },
  };
}
