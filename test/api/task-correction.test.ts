import { appendFileSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { cli, startServer } from '../support/server.js';
import { scalingModel } from '../support/small-models.js';
import { channelOf, imageModel, readPicture, SCENE, scene } from '../support/vision-models.js';

let server;
beforeAll(async () => {
  server = await startServer();
});
afterAll(() => server.stop());

const correct = (name, body) => server.api('PUT', `/api/models/${name}/task`, body);

test('a correction is a version that shares the files, runs, and can be undone', async () => {
  const files = { 'README.md': '---\nlicense: mit\n---\n' };
  const folder = imageModel({
    output: [1, 1, 64, 64],
    files,
    build: (graph, image) => channelOf(graph, image, 0),
  });
  const original = await server.importModel(folder, 'map:first');
  expect(original.task).toBe('tensors');
  const { options } = original.tasks.find(({ name }) => name === 'image-segmentation');
  const defaults = Object.fromEntries(
    Object.entries(options.properties).map(([name, field]) => [name, field.default]),
  );
  expect(defaults).toMatchObject({
    labels: 'foreground',
    resize: 'stretch',
    channel_order: 'RGB',
    divisor: 255,
  });

  const correction = { task: 'image-segmentation', options: { labels: 'red' } };
  const corrected = await correct('map', { ...correction, options: { ...defaults, labels: 'red' } });
  expect(corrected).toMatchObject({
    task: 'image-segmentation',
    files: original.files,
    facts: { license: 'mit' },
  });
  expect(corrected.correction).toEqual(correction);
  expect(corrected.tasks).toEqual(original.tasks);
  expect(corrected.versions.map(({ tags }) => tags)).toEqual([['latest'], ['first']]);
  const inode = ({ version }) => statSync(join(server.home, 'versions', version, 'model.onnx')).ino;
  expect(inode(corrected)).toBe(inode(original));

  const image = `data:image/png;base64,${readFileSync(await scene(true)).toString('base64')}`;
  const { output } = await server.run('map', { image });
  expect(output).toEqual([{ label: 'red', mask: expect.any(String) }]);
  const mask = await fetch(new URL(output[0].mask, server.url));
  expect((await readPicture(Buffer.from(await mask.arrayBuffer()))).bright).toEqual(SCENE.red);

  const refusal = (field) => ({ status: 422, fields: [{ field }] });
  await expect(correct('map', { task: 'reranking' })).rejects.toMatchObject(refusal('task'));
  await expect(correct('map', { ...correction, options: { std: [1, 0, 1] } })).rejects.toMatchObject(
    refusal('std.1'),
  );
  await expect(correct('map', { ...correction, options: { labels: 'a\nb' } })).rejects.toMatchObject(
    refusal('labels'),
  );
  const stranger = await server.request('PUT', '/api/models/map/task', correction, {
    headers: { authorization: '' },
  });
  expect([401, 403]).toContain(stranger.status);

  const undone = await correct('map', { task: 'tensors' });
  expect([undone.version, undone.correction, undone.versions.length]).toEqual([
    original.version,
    undefined,
    2,
  ]);
});

test('import --task chooses the task of a linked file, which can be corrected until it changes', async () => {
  const path = scalingModel();
  const { json } = await cli(server.home, [
    'import',
    path,
    '--name',
    'scale',
    '--link',
    '--task',
    'tabular',
    '--json',
  ]);
  expect(json).toMatchObject({ task: 'tabular', linked: true });
  expect(await correct('scale', { task: 'tabular', options: { columns: 'a\nb' } })).toMatchObject({
    linked: true,
  });
  expect((await server.run('scale', { rows: [{ a: 1, b: 2 }] })).output).toEqual([{ y_0: 2, y_1: 40 }]);
  await expect(server.importModel(path, 'wrong', { task: 'depth' })).rejects.toThrow(
    'it can be run as tabular, tensors',
  );
  appendFileSync(path, ' ');
  await expect(correct('scale', { task: 'tensors' })).rejects.toThrow('has changed');
});
