// Opens an installed app's real window: `node test/package/smoke-window.js EXECUTABLE [ARGUMENT...]`. Playwright's
// Electron driver needs the inspector, which a fuse turns off, so this goes through Chromium's own port.
import assert from 'node:assert/strict';
import { resolve } from 'node:path';
import { chromium } from '@playwright/test';
import { launch } from '../support/programs.js';
import { temporaryFolder, until } from '../support/server.js';

const [executable, ...args] = process.argv.slice(2);
const env = { ...process.env, TUNEPORT_HOME: temporaryFolder(), TUNEPORT_PORT: '0' };
const app = launch(resolve(executable), [...args, '--remote-debugging-port=0'], { env });
try {
  const [, address] = await app.prints(/DevTools listening on (\S+)\s/);
  const browser = await chromium.connectOverCDP(address);
  const page = await until(() => browser.contexts()[0]?.pages()[0]);
  await page.getByText('demo-chat').first().waitFor({ timeout: 90_000 });
  assert.equal(typeof (await page.evaluate(() => globalThis.tuneport.startsAtLogin())), 'boolean');
  await browser.close();
  console.log('The window shows the starter models, and its bridge answers.');
} finally {
  app.child.kill();
}
await app.exited;
