// The README's picture: the bundled sample of sketches, as it is checked before a training.
import { resolve } from 'node:path';
import sharp from 'sharp';
import { button, expect, test } from '../e2e/fixtures.js';

test.use({ viewport: { width: 1280, height: 830 }, deviceScaleFactor: 1.5 });

test('the README’s picture', async ({ page, open, server }) => {
  for (const [name, file] of Object.entries({
    'demo-chat': 'demo-chat.gguf',
    'fashion-mnist': 'fashion-mnist',
  })) {
    await server.importModel(resolve('resources/starters', file), name);
    await server.api('POST', `/api/models/${name}/load`);
  }
  await page.addInitScript(() => localStorage.setItem('tuneport.welcome-dismissed', 'yes'));
  await open('/train');
  await page.getByRole('button', { name: 'Sketches of clothes' }).click();
  await expect(button(page, 'Start training')).toBeEnabled();
  await expect(page.getByRole('region', { name: 'Preview' }).locator('img').last()).toBeAttached();
  await page.waitForFunction(() => [...document.images].every((image) => image.complete));
  await sharp(await page.screenshot({ animations: 'disabled' }))
    .png({ palette: true, effort: 4 })
    .toFile('docs/screenshot.png');
});
