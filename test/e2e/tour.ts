// A walk through every screen and dialog, empty, busy and failed, for the accessibility test and the screenshots.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Locator, Page } from '@playwright/test';
import { type StandInHub, startHub } from '../support/hub.js';
import { writeTinyGguf } from '../support/tiny-gguf.js';
import { writeTinyEncoder } from '../support/tiny-onnx.js';
import {
  button,
  drop,
  expect,
  field,
  lastReply,
  openTab,
  output,
  pick,
  say,
  type Server,
  test as base,
  writePredictor,
} from './fixtures.js';

interface Stage {
  page: Page;
  server: Server;
  hub: StandInHub;
  scratch: (name: string) => string;
}

interface Tour extends Stage {
  /** Waits for what shows that the scene is complete, then has it looked at. */
  see: (scene: string, sign: string | RegExp | Locator) => Promise<void>;
  /** Goes to an address without loading the page again, then as `see`. */
  visit: (scene: string, path: string, sign: string | RegExp | Locator) => Promise<void>;
  /** As `see`, and then closes the dialog or menu. */
  peek: (scene: string, sign: string | RegExp | Locator) => Promise<void>;
}

const resource = (path: string) => resolve('resources', path);

const ANSWER = `To call it from **Python**, point the usual client at this machine:

\`\`\`python
client = OpenAI(base_url="http://127.0.0.1:11711/v1", api_key="unused")  # no key on loopback
\`\`\`

1. Choose a model by its \`name\`.
2. Stream the reply, as the [manual](https://example.com) shows.`;

const ASSISTANT = `{
  input: { messages: t.messages() },
  output: t.textStream(),
  async *predict({ messages }) {
    if (messages.at(-1).content === 'Fail') throw new Error('The index of documents is missing.');
    yield ${JSON.stringify(ANSWER)};
  },
}`;

const BROKEN = `{
  input: {},
  output: t.string(),
  setup({ log }) {
    log('Looking for weights.bin');
    throw new Error('weights.bin is missing.');
  },
  predict: () => '',
}`;

async function whenEmpty({ page, server, scratch, see, visit, peek }: Tour): Promise<void> {
  await see('empty-welcome', 'Installed');
  await visit('empty-models', '/models', 'No models yet');
  await visit('empty-playground', '/playground', 'No models yet');
  await visit('empty-train', '/train', 'Sketches of clothes');
  await visit('empty-runs', '/runs', 'No runs yet');
  await visit('empty-server', '/server', 'No model is loaded');
  await visit('empty-keys', '/server?tab=Keys', 'No keys yet');
  await page.keyboard.press('?');
  await peek('shortcuts', page.getByRole('dialog'));

  mkdirSync(scratch('lm-studio/models/community/tiny-llama'), { recursive: true });
  await writeTinyGguf(scratch('lm-studio/models/community/tiny-llama/tiny-llama-Q8_0.gguf'));
  await server.importModel(resource('starters/demo-chat.gguf'), 'demo-chat');
  await server.importModel(resource('starters/fashion-mnist'), 'fashion-mnist');
  await visit('welcome', '/welcome', 'tiny-llama-Q8_0');
}

async function addModels({ server, scratch }: Tour): Promise<void> {
  await server.importModel(await writeTinyEncoder(scratch('encoder')), 'support-search');
  await server.importModel(writePredictor(scratch('assistant'), ASSISTANT), 'assistant', { trust: true });
  for (const seed of [1, 2]) {
    const [path] = await writeTinyGguf(scratch('tiny.gguf'), { seed });
    await server.importModel(path, 'acme/summaries');
  }
}

async function playground({ page, see, visit, peek }: Tour): Promise<void> {
  await visit('empty-chat', '/playground/assistant', field(page, 'Message'));
  await say(page, 'How do I call this model?');
  await see('chat', button(page, 'Copy the reply'));
  await lastReply(page)
    .getByRole('button', { name: /^Correct/ })
    .click();
  await see('chat-correct', page.getByRole('dialog'));
  await page.getByRole('dialog').locator('[type=submit]').click();
  for (const item of ['Rename', 'Delete']) {
    await page.getByRole('row').filter({ hasText: 'How do I' }).hover();
    await pick(page, 'Actions for How do I call this model?', item);
    await peek(`chat-${item.toLowerCase()}`, page.getByRole('dialog'));
  }
  await say(page, 'Fail');
  await see('failed-chat', 'documents is missing');
  await visit('empty-chat-pair', '/playground/demo-chat?with=assistant', field(page, 'Second model'));
  await say(page, '3 May 2021');
  await see('chat-pair', button(page, 'Copy the reply').nth(1));
  await visit('empty-form', '/playground/fashion-mnist', field(page, 'Image'));
  await drop(field(page, 'Image'), resource('samples/pictures/sneaker.png'));
  await button(page, 'Run').click();
  await see('form', output(page).getByText('sandal'));
}

async function training({ page, server, see, visit, peek }: Tour): Promise<void> {
  await visit('', '/train', 'Sketches of clothes');
  await page.getByRole('button', { name: 'Sketches of clothes' }).click();
  await see('train-plan', button(page, 'Start training').and(page.locator(':enabled')));
  await field(page, 'Epochs').fill('3');
  await button(page, 'Start training').click();
  await see('train-report', page.getByRole('table', { name: 'Confusion matrix' }));
  for (const tab of ['Charts', 'Checkpoints', 'Details']) {
    await openTab(page, tab);
    await see(`train-${tab.toLowerCase()}`, page.getByRole('tabpanel', { name: tab }));
  }
  await button(page, 'Delete').click();
  await peek('train-delete', page.getByRole('dialog'));

  const data = resource('samples/day-first-dates.jsonl');
  const { id } = await server.api('POST', '/api/trainings', {
    data,
    base: 'demo-chat',
    name: 'day-first',
    input: { max_steps: 40_000 },
  });
  const step = page.getByRole('figure', { name: 'Training loss' }).getByRole('cell', { name: /^[1-9]/ });
  await visit('train-running', `/train/${id}`, step.first());
  await button(page, 'Pause').click();
  await see('train-paused', button(page, 'Resume').and(page.locator(':enabled')));
  await button(page, 'Cancel').click();
  await peek('train-cancel', page.getByRole('dialog'));
  await visit('train', '/train', 'day-first');
  await page.getByRole('table', { name: 'Data sets' }).getByRole('link').click();
  await see('dataset', 'How do I call');
  await page.locator('.row-link').click();
  await peek('dataset-row', page.getByRole('dialog'));
  await pick(page, 'More actions', 'Delete');
  await peek('dataset-delete', page.getByRole('dialog'));
  const ids = (await server.api('GET', '/api/trainings')).map((each: { id: string }) => each.id);
  await visit('train-compare', `/train/compare?ids=${ids}`, page.getByRole('table').first());
}

async function discover({ page, hub, see, visit, peek }: Tour): Promise<void> {
  const file = (label: string) => `SmolLM2-135M-Instruct-${label}.gguf`;
  const files = { [file('Q8_0')]: Buffer.alloc(900_000), [file('Q4_K_M')]: Buffer.alloc(500_000) };
  hub.publish('bartowski/SmolLM2-135M-Instruct-GGUF', files, { license: 'apache-2.0' });
  hub.hold('Q8_0', 400_000);
  await visit('discover', '/discover', 'SmolLM2 135M');
  await button(page, 'Get SmolLM2 135M').click();
  await see('discover-choice', page.getByRole('radio').first());
  await page
    .getByRole('dialog')
    .getByRole('button', { name: /^Download/ })
    .click();
  await see('', '400 kB of');
  await field(page, 'Search Hugging Face').fill('smol');
  await page.keyboard.press('Enter');
  await see('discover-search', page.getByRole('button', { name: 'Get bartowski' }));
  await field(page, 'Search Hugging Face').fill('hf://acme/nothing');
  await page.keyboard.press('Enter');
  await peek('failed-discover', page.getByRole('alert'));
  await visit('models-downloading', '/models', '400 kB of');
  await button(page, 'Cancel smollm2-135m').click();
  await see('download-cancel', page.getByRole('dialog'));
  await button(page, 'Cancel the download').click();
  await expect(page.getByText('400 kB')).toHaveCount(0);
}

async function models({ page, see, visit, peek }: Tour): Promise<void> {
  await visit('models', '/models', 'clothes-sketches');
  await button(page, 'Import').click();
  await peek('models-menu', page.getByRole('menu', { name: 'Import' }));
  await pick(page, 'Import', 'from a path');
  await peek('import-path', page.getByRole('dialog'));
  await pick(page, 'Import', 'Ollama');
  await peek('import-found', 'tiny-llama-Q8_0');
  await button(page, 'Commands').click();
  await peek('palette', page.getByRole('listbox'));

  await visit('model', '/models/demo-chat', 'Lineage');
  for (const [tab, sign] of Object.entries({
    API: 'curl',
    Schema: 'Description',
    Files: 'SHA-256',
    Logs: 'Loaded on',
    Batch: 'Drop a CSV',
    Settings: 'Context size',
  })) {
    await openTab(page, tab);
    await see(`model-${tab.toLowerCase()}`, sign);
  }
  await visit('model-task', '/models/fashion-mnist?tab=Task', 'Run as');
  for (const [scene, item] of Object.entries({
    bundle: 'a bundle',
    export: 'the files',
    int8: 'int8',
    remove: 'Remove',
  })) {
    await pick(page, 'More', item);
    await peek(`model-${scene}`, page.getByRole('dialog'));
  }
  await visit('model-versions', '/models/acme%2Fsummaries?tab=Versions', 'Roll back');
  for (const [scene, item] of Object.entries({ tag: 'Add a tag', remove: 'Remove the version' })) {
    await page
      .getByRole('button', { name: /^More for/ })
      .last()
      .click();
    await page.getByRole('menuitem', { name: item }).click();
    await peek(`version-${scene}`, page.getByRole('dialog'));
  }
  await visit('', '/models/support-search', 'Text embedding');
  await pick(page, 'More', 'int8');
  await button(page, 'Quantise').click();
  await peek('model-int8-report', 'is ready');
}

async function runsAndServer({ page, server, see, visit, peek }: Tour): Promise<void> {
  await visit('runs', '/runs', 'documents is missing');
  await page.locator('a[href^="/runs/"]', { hasText: 'fashion-mnist' }).click();
  await see('run', 'sandal');

  await visit('server', '/server', page.getByRole('table', { name: 'Workers' }));
  await visit('server-connect', '/server?tab=Connect', 'chat/completions');
  await server.api('PATCH', '/api/settings', { allowedOrigins: ['http://localhost:3000'] });
  await visit('server-network', '/server?tab=Network', button(page, 'Remove http://localhost:3000'));
  await openTab(page, 'Keys');
  await button(page, 'New key').click();
  await field(page, 'Name').fill('Editor');
  await see('key-new', page.getByRole('dialog'));
  await button(page, 'Create the key').click();
  await peek('key-shown', 'never shown again');
  await see('server-keys', page.getByRole('table', { name: 'API keys' }));
  await button(page, 'Revoke Editor').click();
  await peek('key-revoke', page.getByRole('dialog'));

  await visit('settings', '/settings', 'Theme');
  await visit('settings-resources', '/settings?tab=Resources', 'Memory budget');
  await visit('settings-history', '/settings?tab=History', 'Record API content');
  await visit('settings-storage', '/settings?tab=Storage', 'By model');
  await button(page, 'Clean up…').click();
  await peek('clean-up', /nothing to remove|This frees/);
}

async function whenFailed({ page, server, scratch, see, visit }: Tour): Promise<void> {
  const [linked] = await writeTinyGguf(scratch('on-a-drive.gguf'), { seed: 3 });
  await server.importModel(linked, 'on-a-drive', { link: true });
  rmSync(linked);
  await visit('', '/settings?tab=Storage', 'By model');
  await button(page, 'Verify').click();
  await see('failed-verify', page.getByRole('alert'));

  await visit('', '/models', 'on-a-drive');
  await drop(page, writePredictor(scratch('broken'), BROKEN));
  await see('trust', page.getByRole('dialog'));
  await button(page, 'Trust and import').click();
  await see('', page.getByRole('link', { name: 'broken', exact: true }));
  await server.request('POST', '/api/models/broken/load');
  writeFileSync(scratch('cut.gguf'), 'GGUF');
  await drop(page, scratch('cut.gguf'));
  await see('failed-models', page.getByRole('alert'));
  await button(page.locator('.activity', { hasText: 'cut.gguf' }), 'Dismiss').click();
  await visit('failed-model', '/models/broken', page.getByRole('alert'));
  await visit('failed-not-found', '/models/nothing', 'Not found');

  const failed = (await server.api('GET', '/api/runs')).find(
    ({ status }: { status: string }) => status === 'failed',
  );
  await visit('failed-run', `/runs/${failed.id}`, page.getByRole('alert'));
  writeFileSync(scratch('notes.csv'), 'text,label\nNo label,\nAlone,one\n');
  await drop(page, scratch('notes.csv'));
  await see('', button(page, 'Discard'));
  await see('failed-train-plan', page.getByRole('alert').first());
  const doomed = await server.api('POST', '/api/trainings', {
    data: resource('samples/day-first-dates.jsonl'),
    base: 'demo-chat',
    name: 'too-eager',
    input: { learning_rate: 1e30 },
  });
  await visit('failed-train', `/train/${doomed.id}`, 'learning_rate well below');

  await visit('', '/server', 'Workers');
  await field(page, 'Serve other tools').click();
  await see('server-off', 'The server is off');
  await field(page, 'Serve other tools').click();
  await visit('', '/settings', '127.0.0.1');
  await button(page, 'Forget the token').click();
  await visit('failed-locked', '/runs', 'This needs the owner’s token');
  await visit('', '/models', 'on-a-drive');
  await server.stop();
  await see('failed-connection', 'connection to the server was lost');
}

type Look = (scene: string) => Promise<void>;

async function takeTour(stage: Stage, look: Look): Promise<void> {
  const { page, server } = stage;
  const see: Tour['see'] = async (scene, sign) => {
    const isText = typeof sign === 'string' || sign instanceof RegExp;
    await expect(isText ? page.getByText(sign).filter({ visible: true }).first() : sign, scene).toBeVisible();
    if (scene) await look(scene);
  };
  const tour: Tour = {
    ...stage,
    see,
    async visit(scene, path, sign) {
      await page.evaluate((path) => history.pushState(null, '', path), path);
      await see(scene, sign);
    },
    async peek(scene, sign) {
      await see(scene, sign);
      await page.keyboard.press('Escape');
      await expect(page.getByRole('dialog')).toHaveCount(0);
    },
  };
  await page.emulateMedia({ reducedMotion: 'reduce' });
  await page.goto(server.ownerUrl);
  for (const leg of [
    whenEmpty,
    addModels,
    playground,
    training,
    discover,
    models,
    runsAndServer,
    whenFailed,
  ]) {
    // One broken screen fails the test, but does not hide the others.
    await leg(tour).catch(async (error: Error) => {
      expect.soft(error.stack, leg.name).toBeUndefined();
      await page.keyboard.press('Escape');
    });
  }
}

export const test = base.extend<{ hub: StandInHub; tour: (look: Look) => Promise<void> }>({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
  async hub({}, use) {
    const hub = await startHub();
    await use(hub);
    await hub.close();
  },
  serverEnv: ({ hub }, use) => use(hub.env),
  tour: ({ page, server, hub, scratch }, use) =>
    use((look) => takeTour({ page, server, hub, scratch }, look)),
});
