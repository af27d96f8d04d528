import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeTinyGguf } from '../support/tiny-gguf.js';
import {
  button,
  drop,
  expect,
  field,
  goTo,
  lastReply,
  openTab,
  say,
  test,
  writePredictor,
} from './fixtures.js';

const MARKUP = '"><img src=x onerror=alert(1) data-planted>';
const REPLY = [
  MARKUP,
  '<script data-planted>alert(2)</script>',
  '<iframe data-planted srcdoc="x"></iframe> <style data-planted>body{display:none}</style> &lt;&copy;',
  '[a link](javascript:alert(3)) ![a picture](http://127.0.0.1:9/leak.png)',
  `\`\`\`html\n${MARKUP}\n\`\`\``,
].join('\n\n');

test('model output, names and logs stay text, and break no rule of the policy', async ({
  page,
  open,
  server,
  scratch,
}) => {
  const text = JSON.stringify(MARKUP);
  const folder = writePredictor(
    scratch('hostile'),
    `{
      input: { messages: t.messages({ description: ${text} }) },
      output: t.textStream(),
      setup: ({ log }) => log(${text}),
      async *predict({ messages }, { log }) {
        log(${text});
        if (messages.at(-1).content === 'fail') throw new Error(${text});
        yield ${JSON.stringify(REPLY)};
      },
    }`,
  );
  writeFileSync(join(folder, `${MARKUP}.txt`), '');
  writeFileSync(join(folder, 'README.md'), `---\ndescription: '${MARKUP}'\n---\n`);
  await server.importModel(folder, 'hostile', { trust: true });
  await server.api('POST', '/api/keys', { name: MARKUP });
  mkdirSync(scratch(`lm-studio/models/${MARKUP}/tiny`), { recursive: true });
  await writeTinyGguf(scratch(`lm-studio/models/${MARKUP}/tiny/tiny.gguf`));
  writeFileSync(scratch(`${MARKUP}.gguf`), 'not a model');
  writeFileSync(
    scratch(`${MARKUP}.csv`),
    `text,label\n${'<b data-planted>a</b>,<i data-planted>\nb,c\n'.repeat(20)}`,
  );
  await expect(server.importModel(folder, MARKUP, { trust: true })).rejects.toMatchObject({ status: 422 });

  const escapes: string[] = [];
  page.on('dialog', (dialog) => void (escapes.push(dialog.message()), dialog.dismiss()));
  page.on('request', (request) => /leak|\/x$/.test(request.url()) && escapes.push(request.url()));
  await page.addInitScript(() => {
    const violations: string[] = [];
    Object.assign(window, { violations });
    addEventListener('securitypolicyviolation', (event) => violations.push(event.effectiveDirective));
  });
  async function expectText(scope = page.getByRole('main')) {
    await expect(scope).toContainText(MARKUP);
    await expect(page.locator('[data-planted], [href^="javascript"]')).toHaveCount(0);
  }

  await open('/playground/hostile');
  await say(page, MARKUP);
  await expect(lastReply(page)).toContainText('alert(2)');
  await expect(lastReply(page).locator('pre')).toContainText(MARKUP);
  await expectText(lastReply(page));
  await say(page, 'fail');
  await expectText(page.getByRole('alert'));

  await goTo(page, 'Runs');
  await expectText();
  await page.getByRole('table').getByRole('link').last().click();
  await expect(page.getByRole('main')).toContainText('alert(2)');
  await expectText();

  await goTo(page, 'Models');
  await page.getByRole('link', { name: 'hostile', exact: true }).click();
  for (const tab of ['Overview', 'Schema', 'Files', 'Logs']) {
    await openTab(page, tab);
    await expectText(page.getByRole('tabpanel', { name: tab }));
  }
  await goTo(page, 'Server');
  await openTab(page, 'Keys');
  await expectText();
  await button(page, 'Commands').click();
  await field(page, 'Command').fill('ollama');
  await page.keyboard.press('Enter');
  await expectText(page.getByRole('dialog', { name: 'other apps' }));
  await button(page, 'Done').click();

  await drop(page, scratch(`${MARKUP}.gguf`));
  await expect(page.getByRole('alert')).toContainText('GGUF');
  await expect(page.getByRole('region', { name: 'Activity' })).toContainText('<img src=x');
  await drop(page, scratch(`${MARKUP}.csv`));
  await expect(page.getByRole('table', { name: 'Preview' })).toContainText('<b data-planted>');
  await expect(page.locator('[data-planted]')).toHaveCount(0);
  expect([escapes, await page.evaluate('violations')]).toEqual([[], []]);
});

test('the policy refuses markup, inline styles and other sites', async ({ context, server }) => {
  // The usual page fails its test on any violation.
  const page = await context.newPage();
  await page.goto(server.url);
  const refused = await page.evaluate(async () => {
    const directives = new Set<string>();
    const all = new Promise((resolve) =>
      addEventListener(
        'securitypolicyviolation',
        (event) => directives.add(event.effectiveDirective).size === 4 && resolve(0),
      ),
    );
    const elsewhere = `http://localhost:${location.port}/healthz`;
    try {
      document.createElement('p').innerHTML = '<b></b>';
    } catch {
      document.body.setAttribute('style', 'color: red');
      new Image().src = elsewhere;
      fetch(elsewhere).catch(() => undefined);
    }
    await all;
    return [...directives].sort();
  });
  expect(refused).toEqual(['connect-src', 'img-src', 'require-trusted-types-for', 'style-src-attr']);
});
