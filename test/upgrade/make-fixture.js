// Writes an upgrade fixture with a built release: node test/upgrade/make-fixture.js [RELEASE_FOLDER]
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { runnerImport } from 'vite';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

process.env.ORT_DISABLE_TELEMETRY = '1';
const { module } = await runnerImport(here('write-fixture.ts'));
console.log(`Wrote ${await module.writeFixture(resolve(process.argv[2] ?? here('../..')), here('homes'))}`);
