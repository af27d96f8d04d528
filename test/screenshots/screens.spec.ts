// Takes every scene of the tour in both themes and at two sizes, and lays each out on a contact sheet.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from '@playwright/test';
import sharp from 'sharp';
import { test } from '../e2e/tour.js';

const FOLDER = process.env.TUNEPORT_SCREENSHOTS ?? 'screenshots';
const WANTED = new RegExp(process.env.TUNEPORT_SCENES ?? '');
const [LARGE, SMALL] = [
  { width: 1280, height: 800 },
  { width: 900, height: 600 },
];
const GAP = 12;

async function photograph(page: Page, scene: string): Promise<void> {
  const pictures = [];
  for (const size of [SMALL, LARGE]) {
    await page.setViewportSize(size);
    for (const colorScheme of ['dark', 'light'] as const) {
      await page.emulateMedia({ colorScheme });
      await page.evaluate(
        () => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))),
      );
      const input = await page.screenshot();
      writeFileSync(join(FOLDER, `${scene}.${colorScheme}.${size.width}.png`), input);
      pictures.push({
        input,
        left: size === LARGE ? 0 : LARGE.width + GAP,
        top: colorScheme === 'light' ? 0 : LARGE.height + GAP,
      });
    }
  }
  const sheet = { width: LARGE.width + GAP + SMALL.width, height: 2 * LARGE.height + GAP };
  await sharp({ create: { ...sheet, channels: 3, background: '#888' } })
    .composite(pictures)
    .png({ compressionLevel: 1 })
    .toFile(join(FOLDER, 'sheets', `${scene}.png`));
}

test('every screen', async ({ page, tour }) => {
  mkdirSync(join(FOLDER, 'sheets'), { recursive: true });
  await tour(async (scene) => {
    if (WANTED.test(scene)) await photograph(page, scene);
  });
});
