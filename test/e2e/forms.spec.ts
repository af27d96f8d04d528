import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import type { Locator, Page } from '@playwright/test';
import sharp from 'sharp';
import { SCENE, scene } from '../support/vision-models.js';
import {
  boundsOver,
  button,
  choose,
  drop,
  expect,
  field,
  goTo,
  output,
  test,
  writePredictor,
} from './fixtures.js';

const EVERY_TYPE = fileURLToPath(new URL('../support/every-type', import.meta.url));
const STORY = 'It\'s "$HOME" `id` \\n 100%s!\nnext line: é 🙂';
const SECRET = 'hush\'"\\$x-42';
const INTERPRETERS = { curl: ['sh', '-c'], JavaScript: [process.execPath, '-e'], Python: ['python3', '-c'] };

const digest = (content: string | Buffer) => createHash('sha256').update(content).digest('hex');
const group = (scope: Locator, name: string) => scope.getByRole('group', { name, exact: true });
const form = (page: Page) => page.getByRole('form', { name: 'Input' });
const shown = (page: Page, name: string) => group(output(page), name);

async function paste(target: Locator, name: string, text: string): Promise<void> {
  await target.focus();
  await target.evaluate(
    (element, file) => {
      const clipboardData = new DataTransfer();
      clipboardData.items.add(new File([file.text], file.name));
      element.dispatchEvent(new ClipboardEvent('paste', { clipboardData, bubbles: true, cancelable: true }));
    },
    { name, text },
  );
}

/** Fills in every field, and three of them wrongly. */
async function fillValues(page: Page): Promise<void> {
  await field(page, 'Colour').selectOption('green');
  await form(page).locator('[type=range]').first().fill('4');
  for (const name of ['Add', 'Add', 'Add', 'Add a row', 'Add a row', 'Add an entry']) {
    await button(page, name).click();
  }
  const texts = {
    Name: 'ada',
    Story: STORY,
    Share: '0.25',
    Token: SECRET,
    matrix: '[[3, 4]]',
    'Documents 1': 'first',
    'Documents 2': 'unwanted',
    'Documents 3': 'second',
    'Who 1': 'Ann',
    'Age 1': '30',
    'Who 2': 'Bo',
    'Age 2': '-1',
    'Key 1': 'a.b',
    'Value 1': '2',
    Note: 'undone',
  };
  for (const [label, text] of Object.entries(texts)) await field(form(page), label).fill(text);
  await button(page, 'Remove item 2').click();
  await button(page, 'Unset Extras').click();
}

async function record(page: Page): Promise<void> {
  await button(page, 'Record').click();
  await expect(button(page, 'Stop recording')).toBeVisible();
  // The fake microphone beeps twice a second.
  await page.waitForTimeout(1200);
  await button(page, 'Stop recording').click();
}

async function expectViewers(page: Page): Promise<void> {
  await expect(shown(page, 'Verdict').getByRole('listitem')).toHaveText(['cat75.0%', 'dog25.0%']);
  expect(await boundsOver(shown(page, 'Found').locator('.stage-box'), SCENE.width)).toEqual(SCENE.red);
  await expect(shown(page, 'Rows').getByRole('row')).toHaveText(['whoage', 'Ann30', 'Bo7']);
  await expect(shown(page, 'Ranking').getByRole('row')).toHaveText([/Rank/, '1second1', '2first0']);
  await expect(shown(page, 'tensor')).toContainText('float32 [1, 2][3, 4]');
  await expect(shown(page, 'Vectors').getByRole('row').last()).toHaveText('Embedding 20.6001.000');
  await expect(shown(page, 'Nested')).toContainText(/a\.b0\.5.*CityOslo/);
  await expect(shown(page, 'Raw').getByRole('link')).toHaveAttribute('href', /base64,AP8H$/);
  for (const name of ['Depth', 'Copy']) {
    await expect(shown(page, name).locator('img')).toHaveJSProperty('naturalWidth', SCENE.width);
  }
  const player = shown(page, 'Echo').locator('audio');
  await expect.poll(() => player.evaluate((audio: HTMLAudioElement) => audio.duration)).toBeGreaterThan(0.5);
}

/** The mask covers the left half, so hiding it changes that half alone. */
async function expectMask(page: Page): Promise<void> {
  const stage = shown(page, 'Regions').locator('.stage');
  await stage.evaluate((element) => element.scrollIntoView({ block: 'center' }));
  async function blueness(): Promise<boolean[]> {
    const { data, info } = await sharp(await stage.screenshot())
      .raw()
      .toBuffer({ resolveWithObject: true });
    const at = (x: number) => (100 * info.width + x) * info.channels;
    return [60, 200].map((x) => data.subarray(at(x), at(x) + 3).join() === '0,0,255');
  }
  await expect.poll(blueness).toEqual([false, true]);
  await field(page, 'left half').uncheck();
  await expect.poll(blueness).toEqual([true, true]);
}

test('every widget sends its value, every viewer shows one, and the form runs as code', async ({
  page,
  open,
  server,
  scratch,
}) => {
  const picture = await scene(true);
  const half =
    '<svg width="256" height="128"><rect width="256" height="128"/><rect width="128" height="128" fill="white"/></svg>';
  await sharp(Buffer.from(half)).png().toFile(scratch('half.png'));
  writeFileSync(scratch('three.bin'), Buffer.from([0, 255, 7]));
  writeFileSync(scratch('words.txt'), 'words');
  await server.importModel(EVERY_TYPE, 'every-type', { trust: true, link: true });
  await open('/playground/every-type');
  const expected = {
    name: 'Ada',
    story: STORY,
    count: 4,
    share: 0.25,
    loud: false,
    colour: 'green',
    token: digest(SECRET),
    picture: digest(readFileSync(picture)),
    stencil: digest(readFileSync(scratch('half.png'))),
    sound: { format: 'WAVE', rate: 16_000, audible: true },
    attachment: 'pasted text',
    bytes: [0, 255, 7],
    matrix: [3, 4],
    documents: ['first', 'second'],
    people: [
      { who: 'Ann', age: 30 },
      { who: 'Bo', age: 7 },
    ],
    weights: { 'a.b': 0.5 },
    address: { city: 'Oslo', floor: 0 },
  };

  await test.step('widgets', async () => {
    await expect(form(page).locator('label').first()).toHaveText('Story');
    await expect(form(page)).toContainText('NicknameDeprecatedOptional');
    await expect(field(page, 'Token')).toHaveAttribute('type', 'password');
    await fillValues(page);
    await drop(field(page, 'Picture'), scratch('words.txt'));
    await expect(page.getByRole('alert')).toContainText('words.txt is not an image');
    await choose(field(page, 'Picture'), picture);
    await drop(field(page, 'Stencil'), scratch('half.png'));
    await expect(page.getByRole('img', { name: 'The chosen image' })).toHaveCount(2);
    await paste(field(page, 'Attachment'), 'my notes.txt', 'pasted text');
    await choose(field(page, 'Bytes'), scratch('three.bin'));
    await record(page);
  });

  await test.step('errors by path', async () => {
    await button(page, 'Run').click();
    const mistakes = [
      ['Name', /pattern/, 'Ada'],
      ['Age 2', />= 0/, '7'],
      ['Value 1', /<= 1/, '0.5'],
      ['City', /required/, 'Oslo'],
    ] as const;
    for (const [label, error, text] of mistakes) {
      await expect(field(page, label)).toHaveAccessibleDescription(error);
      await field(page, label).fill(text);
    }
    await expect(page.getByRole('alert')).toHaveCount(mistakes.length);
  });

  await test.step('viewers', async () => {
    await button(page, 'Run').click();
    expect(JSON.parse((await shown(page, 'Received').locator('p').textContent())!)).toEqual(expected);
    await expectViewers(page);
    await expectMask(page);
    const download = page.waitForEvent('download');
    await shown(page, 'Saved').getByRole('link').click();
    expect(readFileSync(await (await download).path(), 'utf8')).toBe('pasted text');
    await expect(output(page)).toContainText('People seen2');
    await expect(output(page)).toContainText('Hello, Ada');
  });

  await test.step('code', async () => {
    await button(page, 'Code').click();
    const pane = page.getByRole('region', { name: 'Code' });
    await expect(pane).toContainText('Set SECRET_TOKEN');
    for (const [language, [program, flag]] of Object.entries(INTERPRETERS)) {
      await button(pane, language).click();
      const code = (await pane.locator('pre').textContent())!;
      expect(code).not.toContain('hush');
      const env = { ...process.env, SECRET_TOKEN: SECRET };
      const printed = JSON.parse((await promisify(execFile)(program, [flag, code], { env })).stdout);
      expect(JSON.parse((printed.output ?? printed).received), language).toEqual(expected);
    }
    expect(await page.evaluate(() => JSON.stringify([localStorage, sessionStorage]))).not.toContain('hush');
  });

  await test.step('the history', async () => {
    await goTo(page, 'Runs');
    await page.getByRole('link', { name: 'every-type', exact: true }).first().click();
    await expectViewers(page);
    await expect(page.getByRole('main')).not.toContainText('hush');
    await button(page, 'Run again').click();
    await expect(field(page, 'Token')).toHaveValue('');
    await expect(field(page, 'Age 2')).toHaveValue('7');
  });

  await test.step('a URL, a switch and similarity', async () => {
    await field(page, 'Token').fill(SECRET);
    await field(page, 'Loud').check();
    await field(page, 'matrix').fill('[[1, 0]]');
    await button(page, 'Remove Attachment').click();
    await field(page, 'Attachment URL').fill('data:,typed');
    await button(page, 'Run').click();
    await expect(page.getByRole('list', { name: 'Similarity' })).toHaveText('Ada0.600');
    await expect(shown(page, 'Received')).toContainText('"attachment":"typed"');
    await expect(shown(page, 'Received')).toContainText('"loud":true');
  });
});

test('text, items, logs and progress show while the run is still going', async ({
  page,
  open,
  server,
  scratch,
}) => {
  const streams = {
    text: ['t.textStream()', 'p', ['onetwo']],
    items: ['t.stream(t.string())', 'li', ['one', 'two']],
  } as const;
  for (const [name, [type, selector, whole]] of Object.entries(streams)) {
    const definition = `{
      input: { gate: t.string() },
      output: ${type},
      async *predict({ gate }, { log, progress }) {
        yield 'one';
        log('Waiting at the gate');
        progress(1, 2, 'Halfway');
        while (!existsSync(gate)) await new Promise((resolve) => setTimeout(resolve, 20));
        yield 'two';
      },
    }`;
    await server.importModel(writePredictor(scratch(name), definition), name, { trust: true, link: true });
    await open(`/playground/${name}`);
    await field(page, 'Gate').fill(scratch(`${name}-gate`));
    await button(page, 'Run').click();
    await expect(output(page).locator(selector)).toHaveText(['one']);
    await expect(page.getByRole('progressbar', { name: 'Halfway' })).toHaveAttribute('aria-valuenow', '50');
    await expect(output(page)).toContainText('Waiting at the gate');
    writeFileSync(scratch(`${name}-gate`), '');
    await expect(output(page).locator(selector)).toHaveText([...whole]);
  }
});
