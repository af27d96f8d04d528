import { join } from 'node:path';
import sharp from 'sharp';
import { describe, expect, it } from 'vitest';
import type { Graph, Value } from '../../worker/training/graph/graph.js';
import { floats } from '../../worker/training/graph/tensor.js';
import {
  channelOf,
  describeModel,
  folderWith,
  type ImageGraph,
  imageModel,
  predict,
  readPicture,
  SCENE,
  scene,
} from '../support/vision-models.js';

type Segment = { label: string; mask: string };

const [image, turned] = [await scene(), await scene(true)];
const PLAIN = { 'preprocessor_config.json': JSON.stringify({ size: 64, do_normalize: false }) };
const COLOURS = { 'labels.txt': 'red\ngreen\nblue' };
const same = (graph: Graph, input: Value) => graph.op('Identity', [input]);
const red = (graph: Graph, input: Value) => channelOf(graph, input, 0);
const halved = (graph: Graph, input: Value) =>
  graph.op('AveragePool', [input], { kernel_shape: [2, 2], strides: [2, 2] });
const doubled = (graph: Graph, input: Value) =>
  graph.op('Resize', [input, '', graph.constant(floats([1, 1, 2, 2]))]);

describe('segmentation', () => {
  it.each<[string, ImageGraph, string]>([
    ['scores', { output: [1, 3, 64, 64], build: same }, 'stretch'],
    ['scores at half size', { output: [1, 3, 32, 32], build: halved }, 'letterbox'],
    ['channels last', { input: [1, 64, 64, 3], output: [1, 64, 64, 3], build: same }, 'stretch'],
    [
      'open sizes',
      { input: ['n', 3, 'h', 'w'], output: ['n', 'c', 'y', 'x'], name: 'logits', build: same },
      'stretch',
    ],
    [
      'class numbers',
      {
        output: [1, 64, 64],
        dtype: 'int64',
        build: (graph, input) => graph.op('ArgMax', [input], { axis: 1, keepdims: 0 }),
      },
      'letterbox',
    ],
  ])('lays masks from %s over the upright picture', async (_, graph, resize) => {
    const model = imageModel({ ...graph, files: { ...PLAIN, ...COLOURS } });
    expect((await describeModel(model)).description.task).toBe('image-segmentation');
    for (const file of [image, turned]) {
      const segments = await predict<Segment[]>(
        model,
        { image: file },
        { task: 'image-segmentation', options: { resize } },
      );
      expect(segments.map(({ label }) => label)).toEqual(['blue', 'red']);
      const [blue, mask] = await Promise.all(segments.map((segment) => readPicture(segment.mask)));
      expect(mask).toMatchObject({ width: SCENE.width, height: SCENE.height, bright: SCENE.red });
      expect([blue!.at(0, 0)[0], blue!.at(60, 40)[0], blue!.at(255, 127)[0]]).toEqual([255, 0, 255]);
    }
  });

  it.each<[string, ImageGraph['build'], number]>([
    ['shares', (graph, input) => graph.op('Mul', [red(graph, input), 0.8]), 204],
    ['logits', (graph, input) => graph.op('Sub', [graph.op('Mul', [red(graph, input), 11]), 10]), 186],
  ])('keeps the soft values of a matte of %s', async (_, build, grey) => {
    const model = imageModel({ output: [1, 1, 64, 64], name: 'alpha', files: PLAIN, build });
    const segments = await predict<Segment[]>(model, { image: turned });
    expect(segments).toEqual([{ label: 'foreground', mask: expect.any(String) }]);
    const { at } = await readPicture(segments[0]!.mask);
    expect([at(60, 40)[0], at(200, 100)[0]]).toEqual([grey, 0]);
    expect((await sharp(segments[0]!.mask).metadata()).channels).toBe(1);
  });

  it('refuses labels that turn out not to fit', async () => {
    const files = { ...PLAIN, 'labels.txt': 'too\nfew' };
    const open = { input: ['n', 3, 'h', 'w'], output: ['n', 'c', 'y', 'x'], name: 'logits', files };
    const build = (graph: Graph, input: Value) => graph.op('Reshape', [input, graph.op('Shape', [input])]);
    await expect(predict(imageModel({ ...open, build }), { image })).rejects.toThrow(
      '3 classes for 2 labels',
    );
  });
});

describe('depth', () => {
  it('gives a map at the size of the picture, with its range', async () => {
    const build = (graph: Graph, input: Value) =>
      graph.op('Squeeze', [graph.op('Add', [graph.op('Mul', [red(graph, input), 5]), 2]), graph.ints([1])]);
    const model = imageModel({ output: [1, 64, 64], name: 'predicted_depth', files: PLAIN, build });
    const output = await predict<{ depth: string }>(model, { image: turned });
    expect(output).toMatchObject({ minimum: expect.closeTo(2, 4), maximum: expect.closeTo(7, 4) });
    const map = await readPicture(output.depth);
    expect(map).toMatchObject({ width: SCENE.width, height: SCENE.height, bright: SCENE.red });
    expect([map.at(60, 40)[0], map.at(200, 100)[0]]).toEqual([255, 0]);
  });

  it('applies the corrected channel order, divisor, mean and deviation', async () => {
    const options = { channel_order: 'BGR', divisor: 1, mean: [55, 0, 0], std: [5, 1, 1] };
    const model = imageModel({ output: [1, 1, 64, 64], build: red });
    const output = await predict<{ depth: string }>(model, { image }, { task: 'depth-estimation', options });
    expect(output).toMatchObject({ minimum: -11, maximum: 40 });
    expect((await readPicture(output.depth)).at(60, 40)[0]).toBe(0);
  });
});

describe('image to image', () => {
  const anySize = {
    input: [1, 3, 'h', 'w'],
    output: [1, 3, 'y', 'x'],
    name: 'reconstruction',
    build: doubled,
  };

  it('enlarges every pixel of a picture of any size', async () => {
    const odd = await sharp(image).extract({ left: 0, top: 0, width: 101, height: 67 }).toBuffer();
    const file = join(folderWith({ 'odd.png': odd }), 'odd.png');
    const result = await readPicture(await predict<string>(imageModel(anySize), { image: file }));
    expect(result).toMatchObject({ width: 202, height: 134, bright: SCENE.red.map((side) => 2 * side) });
    expect(result.at(201, 133)).toEqual([0, 0, 255]);
  });

  it('restores the proportions and colours after a model of fixed size', async () => {
    const config = { image_mean: [0.5, 0.4, 0.3], image_std: [0.2, 0.3, 0.4], do_flip_channel_order: true };
    const files = { 'preprocessor_config.json': JSON.stringify(config) };
    const model = imageModel({ output: [1, 3, 128, 128], files, build: doubled });
    const result = await readPicture(await predict<string>(model, { image: turned }));
    expect(result).toMatchObject({ width: 128, height: 64, bright: SCENE.red.map((side) => side / 2) });
    expect([result.at(30, 20), result.at(100, 50)]).toEqual([
      [255, 0, 0],
      [0, 0, 255],
    ]);
  });

  it('refuses a picture that is too large to work on whole', async () => {
    const large = await sharp({ create: { width: 3000, height: 1500, channels: 3, background: 'red' } })
      .jpeg()
      .toBuffer();
    const file = join(folderWith({ 'large.jpg': large }), 'large.jpg');
    await expect(predict(imageModel(anySize), { image: file })).rejects.toMatchObject({ code: 'too_large' });
  });
});

it('leaves a map without other clues as tensors, and lists what it could be', async () => {
  const { description } = await describeModel(imageModel({ output: [1, 1, 64, 64], build: red }));
  expect(description.task).toBe('tensors');
  expect(description.tasks?.map(({ name }) => name)).toEqual([
    'depth-estimation',
    'image-segmentation',
    'image-to-image',
    'tensors',
  ]);
});

it('does not take a padded picture for an enlarged one', async () => {
  const padded = (graph: Graph, picture: Value) =>
    graph.op('Pad', [picture, graph.ints([0, 0, 1, 1, 0, 0, 1, 1])]);
  const { description } = await describeModel(imageModel({ output: [1, 3, 66, 66], build: padded }));
  expect(description.task).toBe('tensors');
});
