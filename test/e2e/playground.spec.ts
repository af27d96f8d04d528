import { Graph } from '../../worker/training/graph/graph.js';
import { writeGraph } from '../../worker/training/graph/write.js';
import { END_THINK, markerModel, THINKING_TEMPLATE } from '../support/tool-models.js';
import { button, expect, field, goTo, lastReply, output, say, test } from './fixtures.js';

// With this much room, a model that never stops is still talking when the test acts.
const ENDLESS = { script: 'tick ', endless: true, contextLength: 65_536 };

test('a chat shows Markdown but no HTML, and sends its history and parameters', async ({
  page,
  open,
  server,
  addTinyGguf,
}) => {
  await addTinyGguf('tiny', { script: '# <img/src=x>' });
  await open('/playground/tiny');
  await field(page, 'System prompt').fill('Be brief.');
  await field(page, 'Temperature').fill('0');
  await say(page, '<b>first</b>');
  await expect(lastReply(page).getByRole('heading')).toHaveText('<img/src=x>');
  await expect(lastReply(page)).toContainText(/\d+ tokens · [\d.]+ tokens\/s/);
  await expect(page.getByRole('log')).toContainText('<b>first</b>');
  await expect(page.getByRole('log').locator('img, b')).toHaveCount(0);

  await say(page, 'second');
  await expect(page.getByText(/tokens\/s/)).toHaveCount(2);
  const [{ id }] = await server.api('GET', '/api/runs');
  expect((await server.api('GET', `/api/runs/${id}`)).input).toMatchObject({
    system: 'Be brief.',
    temperature: 0,
    messages: [
      { role: 'user', content: '<b>first</b>' },
      { role: 'assistant', content: '# <img/src=x>' },
      { role: 'user', content: 'second' },
    ],
  });

  await goTo(page, 'Runs');
  await page.getByRole('link', { name: 'tiny', exact: true }).first().click();
  await expect(output(page)).toContainText('# <img/src=x>');
  await expect(page.getByRole('region', { name: 'Input' })).toContainText('second');
  await button(page, 'Run again').click();
  await expect(output(page)).toContainText('tokens/s');
  expect(await server.api('GET', '/api/runs')).toHaveLength(3);
});

test('a reply streams, stops on request, and survives a killed worker', async ({
  page,
  open,
  server,
  addTinyGguf,
}) => {
  await addTinyGguf('endless', ENDLESS);
  await server.api('PATCH', '/api/models/endless', { contextSize: ENDLESS.contextLength, sequences: 1 });
  await open('/playground/endless');
  await say(page, 'Go on');
  await expect(lastReply(page)).toContainText('tick tick');
  await page.keyboard.press('Escape');
  await expect(lastReply(page)).toContainText('Stopped');
  await expect.poll(async () => (await server.api('GET', '/api/runs'))[0].status).toBe('canceled');

  await button(page, 'Retry').click();
  await expect(button(page, 'Stop')).toBeVisible();
  await expect(lastReply(page)).toContainText('tick tick');
  process.kill((await server.statusOf('endless')).pid, 'SIGKILL');
  await expect(lastReply(page).getByRole('alert')).toContainText('SIGKILL');

  await field(page, 'Maximum tokens').fill('9');
  await button(page, 'Retry').click();
  await expect(lastReply(page)).toContainText('9 tokens');
  await expect(lastReply(page).getByText('tick tick', { exact: true })).toBeVisible();
});

test('the form of an unknown model comes from its schema, with errors beside their fields', async ({
  page,
  open,
  server,
  scratch,
}) => {
  const graph = new Graph();
  const doubled = graph.op('Mul', [graph.input('x', 'float32', ['batch', 3]), 2]);
  graph.output(doubled, 'y', { dtype: 'float32', shape: ['batch', 3] });
  await writeGraph(graph, scratch('double.onnx'));
  await server.importModel(scratch('double.onnx'), 'double');
  await open('/playground/double');

  for (const [text, error] of [
    ['', /Is required/],
    ['[[1, 2', /not valid JSON/],
    ['[[1, 2]]', /shape/],
  ] as const) {
    await field(page, 'x').fill(text);
    await button(page, 'Run').click();
    await expect(field(page, 'x')).toHaveAccessibleDescription(error);
    await expect(field(page, 'x')).toHaveAttribute('aria-invalid', 'true');
  }

  await field(page, 'x').fill('[[1, 2, 3.5]]');
  await page.keyboard.press('Control+Enter');
  await expect(output(page)).toContainText('float32 [1, 3]');
  await expect(output(page)).toContainText('[2, 4, 7]');
  await expect(field(page, 'x')).toHaveAttribute('aria-invalid', 'false');
});

test('reasoning is folded above the answer, and hidden inputs have no field', async ({
  page,
  open,
  server,
}) => {
  const { schema } = await server.importModel(
    await markerModel(`Hm${END_THINK}Yes`, THINKING_TEMPLATE),
    'thinker',
  );
  await open('/playground/thinker');
  await say(page, 'Well?');
  await expect(lastReply(page).getByText('Yes', { exact: true })).toBeVisible();
  await expect(lastReply(page).getByText('Hm')).toBeHidden();
  await lastReply(page).getByText('Reasoning').click();
  await expect(lastReply(page).getByText('Hm')).toBeVisible();

  expect(schema.input.properties.tools['x-hidden']).toBe(true);
  await expect(field(page, 'Tools')).toHaveCount(0);
});
