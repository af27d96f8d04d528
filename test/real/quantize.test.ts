import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Random } from '../../common/random.js';
import { ARTICLE, renderArticle } from '../support/article-page.js';
import { realAsset } from '../support/real-assets.js';
import { startServer } from '../support/server.js';
import { folderWith } from '../support/vision-models.js';

let server;
beforeAll(async () => (server = await startServer()));
afterAll(() => server.stop());

async function quantize(model, data) {
  await server.importModel(realAsset(model), model, { link: true });
  return server.api('POST', '/api/quantizations', { model, data });
}

test.each([
  ['minilm', 36],
  ['minilm-stored-int8', 36],
  ['minilm-l3', 18],
])('%s keeps a cosine of 0.99 on every sentence', async (name, products) => {
  const { changed, agreement, warnings } = await quantize(name);
  expect(changed[0]).toMatchObject({ operator: 'MatMul', count: products });
  expect(agreement.cosine.lowest).toBeGreaterThan(0.99);
  expect(warnings).toEqual([]);
});

test('the page layout detector, at about a third of its size, finds the same parts', async () => {
  const folder = folderWith({ 'page.png': await renderArticle(new Random(1)) });
  const { model, fileBytes, agreement } = await quantize('layout', folder);
  expect(fileBytes.after).toBeLessThan(0.4 * fileBytes.before);
  expect(agreement).toMatchObject({ rows: 1, sameAnswer: 1 });
  const { output } = await server.run(model.name, { image: `file://${join(folder, 'page.png')}` });
  expect(output.map(({ label }) => label)).toEqual(expect.arrayContaining(Object.keys(ARTICLE)));
});
