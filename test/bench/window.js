// Frame times of the window in Chromium: a chart of 100,000 points, a history of 100,000 runs under load, and 1,000 models.
/* global document, requestAnimationFrame */
import { mkdirSync, writeFileSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { chromium } from '@playwright/test';
import playwrightConfig from '../../playwright.config.js';
import { seedPoints, seedRuns } from '../support/seed-history.js';
import { startServer, temporaryFolder, until } from '../support/server.js';

const POINTS_A_SECOND = 200;
const SCROLL_PX_A_FRAME = 120;
const CLIENTS = 16;
const ECHO = `import { definePredictor, t } from 'tuneport';
export default definePredictor({ input: { text: t.string() }, output: t.string(), concurrency: ${CLIENTS}, predict: ({ text }) => text });`;

const resource = (path) => fileURLToPath(new URL(`../../resources/${path}`, import.meta.url));

/** Runs in the page. Gives the time from each frame to the next, doing `action` in each. */
function recordFrames({ seconds, action, pixels }) {
  const times = [];
  const act = {
    scroll: () => (document.querySelector('[data-frame=virtual]').scrollTop += pixels),
    hover() {
      const plot = document.querySelector('.u-over');
      const { left, top, width } = plot?.getBoundingClientRect() ?? {};
      const place = { clientX: left + ((times.length * 3) % width), clientY: top + 50 };
      if (plot) plot.dispatchEvent(new globalThis.MouseEvent('mousemove', place));
    },
  }[action];
  return new Promise((resolve) => {
    const frame = (now) => {
      times.push(now);
      act?.();
      if (now - times[0] < seconds * 1000) requestAnimationFrame(frame);
      else resolve(times.slice(1).map((time, index) => time - times[index]));
    };
    requestAnimationFrame(frame);
  });
}

function report(title, frames, note) {
  const sorted = frames.toSorted((a, b) => a - b);
  const at = (share) => sorted[Math.floor(share * (sorted.length - 1))].toFixed(1);
  console.log(
    `${title}: ${frames.length} frames; median ${at(0.5)} ms, 99th ${at(0.99)}, longest ${at(1)}. ${note}`,
  );
}

async function timed(work) {
  const started = performance.now();
  await work();
  return Math.round(performance.now() - started);
}

/** A job keeps about 2,000 points, so these are written for it. A second, real job sends the events. */
async function chart({ server, page, size, seconds }) {
  await server.importModel(resource('starters/demo-chat.gguf'), 'demo');
  const start = (name) =>
    server.api('POST', '/api/trainings', {
      data: resource('samples/day-first-dates.jsonl'),
      base: 'demo',
      name,
      input: { max_steps: 2000, batch_size: 2 },
    });
  const { id } = await start('watched');
  await server.api('POST', `/api/trainings/${id}/pause`);
  seedPoints(server.home, id, 1, size);
  const lastStep = page.getByRole('figure', { name: 'Training loss' }).getByRole('cell').first();
  const hasDrawn = (step) => until(async () => Number(await lastStep.textContent()) >= step);

  await page.goto(`${server.url}/train#token=${server.token}`);
  await page.getByRole('link', { name: 'watched' }).waitFor();
  const opening = page.evaluate(recordFrames, { seconds: 3 });
  const openMs = await timed(() =>
    page
      .getByRole('link', { name: 'watched' })
      .dispatchEvent('click')
      .then(() => hasDrawn(size)),
  );
  report(`Opening ${size} points`, await opening, `All drawn after ${openMs} ms.`);

  const other = await start('running');
  await until(async () => (await server.api('GET', `/api/trainings/${other.id}`)).metrics.step > 1);
  let written = size;
  const writer = setInterval(() => {
    seedPoints(server.home, id, written + 1, POINTS_A_SECOND / 4);
    written += POINTS_A_SECOND / 4;
  }, 250);
  const frames = await page.evaluate(recordFrames, { seconds, action: 'hover' });
  clearInterval(writer);
  await page.locator('.u-over').first().dispatchEvent('mouseleave');
  await hasDrawn(written);
  report('Live, under the pointer, beside a training', frames, `${written - size} points arrived.`);
  await server.api('POST', `/api/trainings/${other.id}/cancel`);
}

/** Sends runs as fast as they are answered, until the returned function is called. That gives their count. */
function flood(url) {
  const agent = new Agent({ keepAlive: true });
  const body = JSON.stringify({ model: 'echo', input: { text: 'Hello there' } });
  const post = () =>
    new Promise((resolve, reject) => {
      request(`${url}/api/runs`, { method: 'POST', agent }, (reply) =>
        reply.resume().on('end', () => resolve(reply.statusCode)),
      )
        .on('error', reject)
        .end(body);
    });
  let [count, isOn] = [0, true];
  const clients = Array.from({ length: CLIENTS }, async () => {
    while (isOn) if ((await post()) === 200) count++;
  });
  return async () => {
    isOn = false;
    await Promise.all(clients);
    agent.destroy();
    return count;
  };
}

async function runs({ server, page, size, seconds }) {
  seedRuns(server.home, size);
  const searchMs = await timed(() => server.api('GET', '/api/history?search=nowhere'));
  await page.goto(`${server.url}/runs`);
  const table = page.getByRole('table', { name: 'Runs' });
  await table.waitFor();
  const scrolling = await page.evaluate(recordFrames, {
    seconds,
    action: 'scroll',
    pixels: SCROLL_PX_A_FRAME,
  });
  const loaded = await table.getAttribute('aria-rowcount');
  report(
    `Scrolling ${size} runs`,
    scrolling,
    `${loaded} rows loaded. A search through all takes ${searchMs} ms.`,
  );

  const folder = join(temporaryFolder(), 'echo');
  mkdirSync(folder);
  writeFileSync(join(folder, 'predictor.js'), ECHO);
  await server.importModel(folder, 'echo', { trust: true });
  await server.run('echo', { text: 'Warm' });
  await page.getByRole('button', { name: 'Follow new runs' }).click();
  const stopWarming = flood(server.url);
  await sleep(1000).then(stopWarming);
  let fetches = 0;
  page.on('request', (sent) => sent.url().includes('/api/history') && fetches++);
  const stop = flood(server.url);
  const frames = await page.evaluate(recordFrames, { seconds });
  const rate = Math.round((await stop()) / seconds);
  report(`Following ${rate} runs a second`, frames, `The list asked ${fetches} times in ${seconds} s.`);
}

/** The page is given one real model's summary a thousand times, since it is the drawing that is measured. */
async function models({ server, page, seconds }) {
  const [model] = await server.api('GET', '/api/models');
  const json = Array.from({ length: 1000 }, (_, at) => ({
    ...model,
    name: `model-${at}`,
    status: { state: 'on-disk' },
  }));
  await page.route('**/api/models', (route) => route.fulfill({ json }));
  await page.goto(`${server.url}/models`);
  await page.getByRole('table', { name: 'Models' }).waitFor();
  const frames = await page.evaluate(recordFrames, { seconds, action: 'scroll', pixels: SCROLL_PX_A_FRAME });
  report('Scrolling 1000 models', frames, `${await page.getByRole('row').count()} rows are in the page.`);
}

export default async function (args) {
  const scale = args.includes('--quick') ? { size: 5000, seconds: 1 } : { size: 100_000, seconds: 6 };
  const server = await startServer({ args: ['--history', '1000000'] });
  const browser = await chromium.launch(playwrightConfig.use.launchOptions);
  try {
    const page = await browser.newPage({ viewport: playwrightConfig.use.viewport });
    console.log(`Chromium ${browser.version()}, headless. A frame at 60 a second is 16.7 ms.`);
    await chart({ server, page, ...scale });
    await runs({ server, page, ...scale });
    await models({ server, page, ...scale });
  } finally {
    await browser.close();
    await server.stop();
  }
}
