// Checks gradient rules against finite differences, on ONNX Runtime.
import fc from 'fast-check';
import { expect } from 'vitest';
import { Random } from '../../common/random.js';
import { sizeOf } from '../../common/shape.js';
import { OnnxSession } from '../../worker/engines/onnx/session.js';
import { differentiate } from '../../worker/training/autodiff/differentiate.js';
import { Graph, type Value } from '../../worker/training/graph/graph.js';
import type { NamedTensors } from '../../worker/training/graph/run.js';
import { probeShapes } from '../../worker/training/graph/shapes.js';
import { floats, randomNormal, toFeeds } from '../../worker/training/graph/tensor.js';
import { serializeGraph } from '../../worker/training/graph/write.js';

const STEP = 0.01;
const TOLERANCE = 0.01;
const ELEMENTS_CHECKED = 24;

export interface CaseBuilder {
  graph: Graph;
  random: Random;
  /** A random size from 2 to 4. */
  size: () => number;
  /**
   * A tensor whose gradient is checked. Its elements lie between -1.5 and 1.5 before `transform`, apart from
   * each other and from multiples of 0.5, so that a small step crosses no kink.
   */
  parameter: (shape: number[], transform?: (element: number) => number) => Value;
}

/** Builds a small graph around one operator, and returns its results. */
export type GradientCase = (builder: CaseBuilder) => Value | Value[];

/** By operator, as the rules are. */
export type GradientCases = Record<string, GradientCase[]>;

const MAGNITUDES = Array.from({ length: 30 }, (_, index) => 0.025 + 0.05 * index);

function buildCase(
  build: GradientCase,
  seed: number,
): { graph: Graph; results: Value[]; point: NamedTensors } {
  const graph = new Graph();
  const random = new Random(seed);
  const point: NamedTensors = {};
  const unused: number[] = [];
  const draw = (): number => {
    if (unused.length === 0) unused.push(...random.shuffle(MAGNITUDES.flatMap((size) => [size, -size])));
    return unused.pop()!;
  };
  const parameter: CaseBuilder['parameter'] = (shape, transform = (element) => element) => {
    const name = graph.input(graph.freshName('parameter'), 'float32', shape);
    point[name] = floats(
      Array.from({ length: sizeOf(shape) }, () => transform(draw())),
      shape,
    );
    return name;
  };
  return {
    graph,
    point,
    results: [build({ graph, random, parameter, size: () => 2 + random.below(3) })].flat(),
  };
}

async function checkOnce(op: string, build: GradientCase, seed: number): Promise<void> {
  const { graph, results, point } = buildCase(build, seed);
  expect(graph.nodes.map((node) => node.op)).toContain(op);
  const random = new Random(seed, 1);
  const resultShapes = await probeShapes(graph, point);
  const terms = results.map((result) => {
    const weights = graph.constant(randomNormal(resultShapes.get(result)!, 1, random));
    return graph.op('ReduceSum', [graph.op('Mul', [result, weights])], { keepdims: 0 });
  });
  const loss = graph.output(graph.op('Sum', terms));
  const parameters = Object.keys(point);
  const gradients = differentiate(graph, { loss, parameters, shapes: await probeShapes(graph, point) }).map(
    (gradient) => graph.output(gradient, graph.freshName('gradient')),
  );
  const session = await OnnxSession.open(serializeGraph(graph.prune()), { device: 'cpu' });
  try {
    const feeds = await toFeeds(point);
    const derived = await session.run(feeds);
    for (const [position, name] of parameters.entries()) {
      const data = point[name]!.data as Float32Array;
      const gradient = derived[gradients[position]!]!;
      expect(gradient.dims).toEqual(point[name]!.shape);
      for (const index of random.shuffle([...data.keys()]).slice(0, ELEMENTS_CHECKED)) {
        const original = data[index]!;
        const lossAt = async (offset: number): Promise<number> => {
          data[index] = original + offset;
          return Number((await session.run(feeds, [loss]))[loss]!.data[0]);
        };
        const measured = ((await lossAt(STEP)) - (await lossAt(-STEP))) / (2 * STEP);
        data[index] = original;
        const error = Math.abs(Number(gradient.data[index]) - measured);
        expect(error, `${name}[${index}], measured ${measured}`).toBeLessThan(
          TOLERANCE * Math.max(1, Math.abs(measured)),
        );
      }
    }
  } finally {
    await session.dispose();
  }
}

/** Fails unless the derived gradients match finite differences, for several seeded sizes and values. */
export async function checkGradients(op: string, build: GradientCase): Promise<void> {
  const property = fc.asyncProperty(fc.noShrink(fc.nat()), (seed) => checkOnce(op, build, seed));
  await fc.assert(property, { seed: 1, numRuns: 3 });
}

/** The norm of the difference over the norm of `expected`; 0 if both are zero. */
export function relativeError(actual: Float32Array[], expected: Float32Array[]): number {
  let [difference, size] = [0, 0];
  expected.forEach((values, index) =>
    values.forEach((value, at) => {
      difference += (actual[index]![at]! - value) ** 2;
      size += value ** 2;
    }),
  );
  return difference === 0 ? 0 : Math.sqrt(difference / size);
}
