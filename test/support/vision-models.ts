// Graphs that read a picture and have known answers, and the means to run a task in this process.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import type { ModelSpec, TaskCorrection } from '../../common/models.js';
import { validateInput } from '../../common/validate.js';
import { inspectModel } from '../../worker/inspect/inspect-model.js';
import { setupPredictor } from '../../worker/tasks/index.js';
import { Graph, type Value, type ValueType } from '../../worker/training/graph/graph.js';
import { floats } from '../../worker/training/graph/tensor.js';
import { serializeGraph } from '../../worker/training/graph/write.js';
import { type Files, quietContext } from './data-files.js';
import { picture } from './pictures.js';
import { temporaryFolder } from './server.js';

type Shape = (number | string)[];

export interface ImageGraph {
  input?: Shape;
  output: Shape;
  name?: string;
  dtype?: ValueType['dtype'];
  metadata?: Record<string, string>;
  files?: Files;
  build: (graph: Graph, image: Value) => Value;
}

/** A folder that lasts for the whole test file. */
export function folderWith(files: Files = {}): string {
  const folder = temporaryFolder();
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

/** Returns the model's folder. */
export function imageModel({
  input = [1, 3, 64, 64],
  output,
  name = 'y',
  dtype = 'float32',
  ...rest
}: ImageGraph) {
  const graph = new Graph();
  graph.metadata = rest.metadata ?? {};
  graph.output(rest.build(graph, graph.input('image', 'float32', input)), name, { dtype, shape: output });
  return folderWith({ 'model.onnx': serializeGraph(graph), ...rest.files });
}

export function channelOf(graph: Graph, image: Value, channel: number): Value {
  return graph.op('Gather', [image, graph.ints([channel])], { axis: 1 });
}

/** The left, top, right and bottom of the pure red pixels in an input of 64 by 64, each of shape [1]. */
export function redBounds(graph: Graph, image: Value): Value[] {
  const redness = graph.op('Sub', [channelOf(graph, image, 0), channelOf(graph, image, 1)]);
  const red = graph.cast(graph.op('Greater', [redness, 0.5]), 'float32');
  const reach = (shape: number[], distance: (place: number) => number): Value => {
    const distances = graph.constant(
      floats(
        Array.from({ length: 64 }, (_, place) => distance(place)),
        shape,
      ),
    );
    return graph.op('Reshape', [graph.op('ReduceMax', [graph.op('Mul', [red, distances])]), graph.ints([1])]);
  };
  const axes = [[64], [64, 1]];
  return [
    ...axes.map((shape) => graph.op('Sub', [64, reach(shape, (place) => 64 - place)])),
    ...axes.map((shape) => reach(shape, (place) => place + 1)),
  ];
}

export const SCENE = { width: 256, height: 128, red: [32, 16, 96, 64] } as const;

/** A red rectangle on blue, stored upright, or on its side with the EXIF tag that stands it up. */
export async function scene(turned = false): Promise<string> {
  const [left, top, right, bottom] = SCENE.red;
  const paint = (x: number, y: number) =>
    x >= left && x < right && y >= top && y < bottom ? [255, 0, 0] : [0, 0, 255];
  const image = turned
    ? picture(SCENE.height, SCENE.width, (x, y) => paint(SCENE.width - 1 - y, x)).withMetadata({
        orientation: 6,
      })
    : picture(SCENE.width, SCENE.height, paint);
  return join(folderWith({ 'scene.png': await image.png().toBuffer() }), 'scene.png');
}

/** A picture file's size, its pixels, and the box around those whose first channel is bright. */
export async function readPicture(file: string | Buffer) {
  const { data, info } = await sharp(file).raw().toBuffer({ resolveWithObject: true });
  const { width, height, channels } = info;
  const at = (x: number, y: number) => [...data.subarray((y * width + x) * channels).subarray(0, channels)];
  let bright = [Infinity, Infinity, 0, 0];
  for (let pixel = 0; pixel < width * height; pixel++) {
    const [x, y] = [pixel % width, Math.floor(pixel / width)];
    if (data[pixel * channels]! > 127)
      bright = [
        Math.min(bright[0]!, x),
        Math.min(bright[1]!, y),
        Math.max(bright[2]!, x + 1),
        Math.max(bright[3]!, y + 1),
      ];
  }
  return { width, height, at, bright };
}

export async function describeModel(path: string, correction?: TaskCorrection): Promise<ModelSpec> {
  const { folder, description } = await inspectModel({ path, correction });
  return { name: 'model', version: '1', folder, description, settings: { device: 'cpu' } };
}

export async function predict<Output>(
  path: string,
  input: object,
  correction?: TaskCorrection,
): Promise<Output> {
  const spec = await describeModel(path, correction);
  const predictor = await setupPredictor(spec);
  try {
    const context = { ...quietContext, folder: folderWith() };
    return (await predictor.predict(validateInput(spec.description.schema.input, input), context)) as Output;
  } finally {
    await predictor.dispose();
  }
}
