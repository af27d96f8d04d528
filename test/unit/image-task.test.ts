import { describe, expect, it } from 'vitest';
import type { ModelSpec } from '../../common/models.js';
import { Graph } from '../../worker/training/graph/graph.js';
import { serializeGraph } from '../../worker/training/graph/write.js';
import { type Files, writeFiles } from '../support/data-files.js';
import { classify, picture } from '../support/pictures.js';
import { specOf } from '../support/text-training.js';

const COLOURS = ['red', 'green', 'blue'];
const CONFIG = { 'config.json': JSON.stringify({ id2label: { ...COLOURS } }) };
const green = await picture(9, 5, () => [0, 255, 0])
  .png()
  .toBuffer();

interface Options {
  shape?: (number | string)[];
  width?: number | string;
  softmax?: boolean;
  metadata?: Record<string, string>;
}

/** A model whose logits are the mean of each channel. */
function colourModel(
  files: Files,
  { shape = [1, 3, 4, 4], width = 3, softmax, metadata = {} }: Options = {},
): Promise<ModelSpec> {
  const graph = new Graph();
  graph.metadata = metadata;
  const axes = graph.ints(shape[3] === 3 ? [1, 2] : [2, 3]);
  const means = graph.op('ReduceMean', [graph.input('pixel_values', 'float32', shape), axes], {
    keepdims: 0,
  });
  graph.output(softmax ? graph.op('Softmax', [means]) : means, 'logits', {
    dtype: 'float32',
    shape: [shape[0]!, width],
  });
  const preprocessor = JSON.stringify({ size: 4, do_normalize: false });
  return specOf(
    writeFiles({ 'model.onnx': serializeGraph(graph), 'preprocessor_config.json': preprocessor, ...files }),
  );
}

describe('the image classification task', () => {
  it.each([
    ['logits', {}],
    ['a softmax of its own', { softmax: true }],
    ['channels last', { shape: ['batch', 4, 4, 3] }],
    ['every size open', { shape: ['batch', 'num_channels', 'height', 'width'], width: 'labels' }],
  ] as [string, Options][])('serves a graph with %s', async (_, options) => {
    const [answer] = await classify(await colourModel(CONFIG, options), [green]);
    expect(answer!.labels.map(({ label }) => label)).toEqual(['green', 'red', 'blue']);
    expect(answer).toMatchObject({ label: 'green', score: expect.closeTo(Math.E / (Math.E + 2), 5) });
  });

  it.each([
    [{ 'labels.txt': 'red\r\ngreen\r\nblue\r\n' }, {}],
    [{ 'classes.txt': '0 red\n1 green\n2 blue' }, {}],
    [{ 'synset.txt': 'n00000001 red\nn00000002 green\nn00000003 blue' }, {}],
    [{ 'labels.json': JSON.stringify(COLOURS) }, {}],
    [{}, { character: 'red\ngreen\nblue' }],
    [{ 'labels.txt': 'too\nfew' }, { classes: JSON.stringify(COLOURS) }],
  ] as [Files, Record<string, string>][])('finds the labels in %j or %j', async (files, metadata) => {
    const { description } = await colourModel(files, { metadata });
    expect(description).toMatchObject({ task: 'image-classification', config: { labels: COLOURS } });
  });

  it('leaves a model without fitting labels to run as tensors', async () => {
    expect((await colourModel({ 'labels.txt': 'too\nfew' })).description.task).toBe('tensors');
  });

  it('refuses labels that turn out not to fit', async () => {
    const model = await colourModel(
      { 'labels.txt': 'too\nfew' },
      { shape: ['n', 'c', 'h', 'w'], width: 'labels' },
    );
    await expect(classify(model, [green])).rejects.toThrow('gives 3 scores, but has 2 labels');
  });

  it('refuses a file that is not a picture', async () => {
    const model = await colourModel(CONFIG);
    await expect(classify(model, [Buffer.from('words')])).rejects.toMatchObject({ code: 'invalid_input' });
  });
});
