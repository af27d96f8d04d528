import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Page } from '@playwright/test';
import { Random } from '../../common/random.js';
import { ARTICLE, renderArticle } from '../support/article-page.js';
import { realAsset } from '../support/real-assets.js';
import { cosine, referenceVectors } from '../support/reference-vectors.js';
import { boundsOver, button, drop, expect, field, lastReply, output, say, test } from './fixtures.js';

test('SmolLM2 chats', async ({ page, open, server }) => {
  await server.importModel(realAsset('smollm2'), 'smollm2', { link: true });
  await open('/playground/smollm2');
  await field(page, 'Temperature').fill('0');
  await field(page, 'Maximum tokens').fill('16');
  await say(page, 'What is the capital of Japan?');
  await expect(lastReply(page)).toContainText('Tokyo');
  await expect(lastReply(page)).toContainText('tokens/s');
});

test('Gemma, a base model, completes', async ({ page, open, server }) => {
  await server.importModel(realAsset('gemma'), 'gemma', { link: true });
  await open('/playground/gemma');
  await field(page, 'Prompt').fill('Monday, Tuesday, Wednesday,');
  await field(page, 'Temperature').fill('0');
  await field(page, 'Maximum tokens').fill('4');
  await button(page, 'Run').click();
  await expect(output(page)).toContainText('Thursday');
  await expect(output(page)).toContainText('4 tokens');
});

test('MiniLM’s vector in the page is the port’s, and matches Python’s', async ({ page, open, server }) => {
  const text = 'Where is my new card?';
  await server.importModel(realAsset('minilm'), 'minilm', { link: true });
  await open('/playground/minilm');
  await field(page, 'Text').fill(text);
  await button(page, 'Run').click();
  await expect(output(page)).toContainText('384 dimensions');
  await output(page).getByText('Values').click();
  const shown: number[] = JSON.parse(await output(page).locator('pre').innerText());

  const { data } = await server.openai.embeddings.create({ model: 'minilm', input: text });
  expect(shown.map(Math.fround)).toEqual(data[0].embedding);
  const [reference] = referenceVectors('minilm', [text]);
  expect(cosine(shown, reference)).toBeGreaterThanOrEqual(0.9999);
});

test('an image dropped on a classifier’s form is its input, not a data set', async ({
  page,
  open,
  server,
}) => {
  const picture = fileURLToPath(new URL('../../resources/samples/pictures/bag.png', import.meta.url));
  await server.importModel(realAsset('orientation'), 'orientation', { link: true });
  await open('/playground/orientation');
  await expect(field(page, 'Image')).toBeVisible();
  await drop(page, picture);
  await expect(page.getByRole('img', { name: 'The chosen image' })).toBeVisible();
  await button(page, 'Run').click();

  const image = `data:image/png;base64,${readFileSync(picture, 'base64')}`;
  const { label, score } = (await server.run('orientation', { image })).output;
  const scores = output(page).getByRole('listitem');
  await expect(scores).toHaveCount(4);
  await expect(scores.first()).toHaveText(`${label}${(score * 100).toFixed(1)}%`);
});

const filesIn = (folder: string) => readdirSync(folder).map((name) => join(folder, name));

async function dropAndTry(page: Page, ...files: string[]): Promise<void> {
  await drop(page, ...files);
  await page.getByRole('region', { name: 'Activity' }).getByRole('link', { name: 'Try it' }).click();
}

test('a dropped detector draws its boxes over a dropped page', async ({ page, open, scratch }) => {
  writeFileSync(scratch('article.png'), await renderArticle(new Random(1)));
  await open('/models');
  await dropAndTry(page, realAsset('layout'));
  await drop(field(page, 'Image'), scratch('article.png'));
  await button(page, 'Run').click();
  for (const [part, place] of Object.entries(ARTICLE)) {
    const box = output(page).locator('.stage-box', { hasText: new RegExp(`^${part}$`) });
    const drawn = await boundsOver(box, 900);
    expect(Math.max(...drawn.map((edge, side) => Math.abs(edge - place[side]))), part).toBeLessThan(40);
  }
});

test('a dropped transcriber understands a dropped voice', async ({ page, open, scratch }) => {
  await open('/models');
  await dropAndTry(page, ...filesIn(realAsset('piper')));
  await field(page, 'Text').fill('Please open the window.');
  await button(page, 'Run').click();
  const player = output(page).locator('audio');
  await expect.poll(() => player.evaluate((audio: HTMLAudioElement) => audio.duration)).toBeGreaterThan(0.5);
  const download = page.waitForEvent('download');
  await output(page).getByRole('link', { name: 'Download' }).click();
  await (await download).saveAs(scratch('speech.wav'));

  await dropAndTry(page, ...filesIn(realAsset('moonshine')));
  await expect(button(page, 'Record')).toBeVisible();
  await drop(page, scratch('speech.wav'));
  await button(page, 'Run').click();
  await expect(output(page)).toContainText(/please,? open the window/i);
});
