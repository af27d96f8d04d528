import { expect, it } from 'vitest';
import type { Json } from '../../common/schema.js';
import { describeModel, imageModel, predict, scene } from '../support/vision-models.js';

const image = await scene();

/** Its logits are the mean of each channel. */
const colourModel = (metadata = {}) =>
  imageModel({
    output: [1, 3],
    metadata,
    build: (graph, input) => graph.op('ReduceMean', [input, graph.ints([2, 3])], { keepdims: 0 }),
  });

it("an image classifier's labels and preprocessing can be corrected", async () => {
  const model = colourModel();
  const classify = (options: Record<string, Json>) =>
    predict(
      model,
      { image },
      { task: 'image-classification', options: { mean: [0, 0, 0], std: [1, 1, 1], ...options } },
    );
  const blueScore = (red: number) =>
    expect.closeTo(Math.exp(1 - red) / (Math.exp(1 - red) + Math.exp(red) + 1), 2);
  expect((await describeModel(model)).description.task).toBe('tensors');
  expect(await classify({})).toMatchObject({ label: 'class 2', score: blueScore(3 / 32) });
  expect(await classify({ labels: 'b\ng\nr', channel_order: 'BGR' })).toMatchObject({ label: 'b' });
  const { description } = await describeModel(model, {
    task: 'image-classification',
    options: { resize: 'crop' },
  });
  expect(description.config.steps).toMatchObject({ resize: { shortestEdge: 64 } });
  await expect(classify({ labels: 'one\ntwo' })).rejects.toThrow(
    'labels: has 2 lines, and the model needs 3',
  );
});

it("an image classifier takes Ultralytics' names", async () => {
  const model = colourModel({ task: 'classify', names: "{0: 'red', 1: 'green', 2: 'blue'}" });
  expect(await predict(model, { image })).toMatchObject({ label: 'blue' });
});
