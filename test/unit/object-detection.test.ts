import { describe, expect, it } from 'vitest';
import type { Detection } from '../../common/schema.js';
import { Graph, type Value } from '../../worker/training/graph/graph.js';
import { filled, floats } from '../../worker/training/graph/tensor.js';
import { saveGraph } from '../support/small-models.js';
import {
  describeModel,
  type ImageGraph,
  imageModel,
  predict,
  redBounds,
  SCENE,
  scene,
} from '../support/vision-models.js';

const [image, turned] = [await scene(), await scene(true)];
const NAMES = { names: `{0: 'cat, tabby', 1: "men's shoe"}` };
/** The cells of strides 8, 16 and 32 in an input of 64 by 64. */
const CELLS = 84;

/** A box around the red pixels for each of `tails`, the numbers that follow it; then empty rows up to `count`. */
function rows(graph: Graph, input: Value, centred: boolean, tails: number[][], count: number): Value {
  const [left, top, right, bottom] = redBounds(graph, input) as [Value, Value, Value, Value];
  const middle = (a: Value, b: Value) => graph.op('Div', [graph.op('Add', [a, b]), 2]);
  const box = centred
    ? [
        middle(left, right),
        middle(top, bottom),
        graph.op('Sub', [right, left]),
        graph.op('Sub', [bottom, top]),
      ]
    : [left, top, right, bottom];
  const width = 4 + tails[0]!.length;
  const parts = tails.flatMap((tail) => [...box, graph.constant(floats(tail))]);
  const all = graph.op('Concat', [...parts, graph.constant(filled([(count - tails.length) * width], 0))], {
    axis: 0,
  });
  return graph.op('Reshape', [all, graph.ints([1, count, width])]);
}

const v8 = (tails = [[0.125, 0.75]]): ImageGraph => ({
  output: [1, 6, CELLS],
  build: (graph, input) =>
    graph.op('Transpose', [rows(graph, input, true, tails, CELLS)], { perm: [0, 2, 1] }),
});
const v5 = (tail: number[]): ImageGraph => ({
  output: [1, 3 * CELLS, 4 + tail.length],
  build: (graph, input) => rows(graph, input, true, [tail], 3 * CELLS),
});
const endToEnd: ImageGraph = {
  output: [1, 10, 6],
  build: (graph, input) => rows(graph, input, false, [[0.75, 1]], 10),
};
const OPEN = { input: ['batch', 3, 'height', 'width'], metadata: { ...NAMES, imgsz: '[64, 64]' } };

describe('object detection', () => {
  it.each<[string, ImageGraph]>([
    ['YOLOv8', v8()],
    ['YOLOv8 of any size', { ...v8(), ...OPEN, output: ['batch', 6, 'anchors'] }],
    ['YOLOv5', v5([0.9375, 0.1, 0.8])],
    ['YOLOv5 of any size', { ...v5([0.9375, 0.1, 0.8]), ...OPEN, output: ['batch', 'anchors', 7] }],
    ['end-to-end', endToEnd],
    [
      'end-to-end without a batch',
      {
        output: ['n', 6],
        build: (graph, input) => graph.op('Squeeze', [endToEnd.build(graph, input), graph.ints([0])]),
      },
    ],
  ])('puts the box of a %s model on a wide picture, however it is stored', async (_, graph) => {
    const model = imageModel({ metadata: NAMES, ...graph });
    const expected = [{ label: "men's shoe", score: expect.closeTo(0.75, 5), box: SCENE.red }];
    expect(await predict(model, { image })).toEqual(expected);
    expect(await predict(model, { image: turned })).toEqual(expected);
  });

  it('tells a YOLOv5 model with one class from an end-to-end one', async () => {
    expect(await predict(imageModel(v5([0.5, 1])), { image })).toEqual([
      { label: 'class 0', score: 0.5, box: SCENE.red },
    ]);
  });

  it('suppresses overlaps within a label, and obeys the thresholds', async () => {
    const tails = [
      [0.5, 0],
      [0.75, 0],
      [0, 0.375],
    ];
    const model = imageModel({ ...v8(tails), files: { 'labels.txt': 'cat\ndog' } });
    const found = async (input: object) =>
      (await predict<Detection[]>(model, { image, ...input })).map(({ label, score }) => `${label} ${score}`);
    expect(await found({})).toEqual(['cat 0.75', 'dog 0.375']);
    expect(await found({ overlap_threshold: 1 })).toEqual(['cat 0.75', 'cat 0.5', 'dog 0.375']);
    expect(await found({ score_threshold: 0.4 })).toEqual(['cat 0.75']);
    expect(await found({ max_detections: 1 })).toEqual(['cat 0.75']);
    expect(await found({ score_threshold: 0.8 })).toEqual([]);
  });

  it('letterboxes unless it is corrected, and cuts boxes at the edge of the picture', async () => {
    const boxes = floats([-8, 8, 32, 32, 0.5, 0, 0, 0, 64, 12, 0.5, 1], [1, 2, 6]);
    const model = imageModel({ output: [1, 2, 6], metadata: NAMES, build: (graph) => graph.constant(boxes) });
    // The second box lies in the upper bar.
    expect(await predict(model, { image })).toEqual([
      { label: 'cat, tabby', score: 0.5, box: [0, 0, 128, 64] },
    ]);
    const options = { resize: 'stretch', labels: 'a\nb' };
    expect(await predict(model, { image }, { task: 'object-detection', options })).toMatchObject([
      { label: 'a', box: [0, 16, 128, 64] },
      { label: 'b', box: [0, 0, 256, 24] },
    ]);
  });

  it("reads PicoDet's distributions", async () => {
    const graph = new Graph();
    graph.input('image', 'float32', [1, 3, 32, 64]);
    const levels = [32, 8, 2].map(
      (cells) => [filled([1, cells, 2], 0), filled([1, cells, 16], -99)] as const,
    );
    // Stride 16, second row, second column: the centre is (24, 24), and the sides are 1, 1, 1.5 and 0 cells away.
    levels[1]![0].data[5 * 2 + 1] = 0.75;
    for (const bin of [1, 4 + 1, 8 + 1, 8 + 2, 12]) levels[1]![1].data[5 * 16 + bin] = 0;
    for (const tensor of [...levels.map(([scores]) => scores), ...levels.map(([, sides]) => sides)])
      graph.output(graph.op('Identity', [graph.constant(tensor)]), undefined, tensor);
    expect(await predict(saveGraph(graph), { image })).toEqual([
      { label: 'class 1', score: 0.75, box: [32, 32, 192, 96] },
    ]);
  });

  it.each<[string, ImageGraph]>([
    ['a pose model', { ...v8(), metadata: { task: 'pose', names: "{0: 'person'}" } }],
    ["a transformer's tokens", { ...v8(), output: [1, 17, 32] }],
    ['six scores', { ...v8(), input: ['batch', 3, 64, 64], output: ['batch', 6], metadata: NAMES }],
    ['rows of six without another clue', endToEnd],
  ])('leaves %s alone', async (_, graph) => {
    expect((await describeModel(imageModel(graph))).description.task).toBe('tensors');
  });

  it('reads a graph without clues when it is asked to', async () => {
    const found = await predict(imageModel(endToEnd), { image }, { task: 'object-detection' });
    expect(found).toEqual([{ label: 'class 1', score: 0.75, box: SCENE.red }]);
  });
});
