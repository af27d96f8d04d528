import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from '@playwright/test';
import { beforeAll, expect, test } from 'vitest';
import playwright from '../../playwright.config.js';
import { outputOf } from '../support/programs.js';
import { copyCheckout, installAsReadmeSays, userEnvironment } from './checkout.js';
import { smokeTest } from './smoke.js';

let files: string[];
let prefix: string;

beforeAll(async () => {
  const cwd = copyCheckout({ borrow: true });
  const [packed] = JSON.parse(await outputOf('npm', ['pack', '--json'], { cwd, env: userEnvironment() }));
  files = packed.files.map(({ path }) => path);
  prefix = await installAsReadmeSays(join(cwd, packed.filename));
});

async function expectWindow({ url, home }: { url: string; home: string }): Promise<void> {
  const browser = await chromium.launch(playwright.use.launchOptions);
  try {
    const page = await browser.newPage();
    await page.goto(`${url}/models#token=${readFileSync(join(home, 'owner-token'), 'utf8').trim()}`);
    await page.getByText('sketches').first().waitFor({ timeout: 90_000 });
  } finally {
    await browser.close();
  }
}

test('`npm pack` builds an unbuilt clone, and packs only what runs', () => {
  const top = new Set(files.map((path) => path.split('/')[0]));
  expect([...top].sort()).toEqual(['README.md', 'dist', 'docs', 'package.json', 'resources']);
  expect(files.filter((path) => /__pycache__|(?<!\.d)\.ts$/.test(path) && path.startsWith('dist/'))).toEqual(
    [],
  );
});

test('installed with the README’s command, it serves, shows the UI and trains', () =>
  smokeTest(join(prefix, 'bin/tuneport'), { whileServing: expectWindow }));

test('its two libraries can be imported', async () => {
  const code = `const { use } = await import('tuneport/client');
    console.log(typeof use, Object.keys(await import('tuneport')).length > 0)`;
  const printed = await outputOf(process.execPath, ['--input-type=module', '-e', code], {
    cwd: join(prefix, 'lib'),
  });
  expect(printed).toBe('function true\n');
});
