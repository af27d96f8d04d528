import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { TuneportError } from '../../../common/errors.js';
import type { ModelSpec } from '../../../common/models.js';
import { groupByLength } from '../../engines/batcher.js';
import { TextEncoder } from '../../engines/onnx/text-encoder.js';
import { existingFiles } from '../../inspect/side-files.js';
import { foldConstants } from '../graph/fold.js';
import { fuseGelu } from '../graph/fuse.js';
import type { Graph, Value } from '../graph/graph.js';
import { LiveGraph } from '../graph/live-graph.js';
import { readGraph } from '../graph/read.js';
import type { NamedTensors } from '../graph/run.js';
import { floats, type FloatTensor, fromFeeds } from '../graph/tensor.js';
import { writeGraph } from '../graph/write.js';
import { appendSentenceVector } from './sentence-vector.js';

/** Texts are sorted by length within runs of this many, so that not all their tokens are in memory. */
const SORTING_RUN = 4096;

/** A text model, opened up for training. */
export class SentenceEncoder {
  private constructor(
    readonly base: ModelSpec,
    private readonly tokenizer: TextEncoder,
    readonly maxTokens: number,
    /** Its initializers are what training changes. Extend a clone. */
    readonly graph: Graph,
    /** A unit vector for each row. */
    readonly vector: Value,
  ) {}

  /** Weights that are `frozen` stay as the file stores them, which may be far smaller than float32. */
  static async load(
    base: ModelSpec,
    { frozen = false, maxTokens = Infinity } = {},
  ): Promise<SentenceEncoder> {
    const tokenizer = await TextEncoder.load(base);
    if (!tokenizer.batches) {
      throw new TuneportError(
        'unsupported',
        'The base takes one text at a time. Export it with an attention_mask input and a free batch size.',
      );
    }
    const graph = await readGraph(join(base.folder, base.description.entry));
    if (!frozen) {
      await foldConstants(graph);
      fuseGelu(graph);
    }
    const vector = appendSentenceVector(graph, base.description);
    return new SentenceEncoder(base, tokenizer, Math.min(maxTokens, tokenizer.maxTokens), graph, vector);
  }

  /** How many tokens the text has before it is cut. */
  countTokens(text: string): number {
    return this.tokenizer.encode(text).length;
  }

  tokenize(text: string): number[] {
    return this.tokenizer.truncate(this.tokenizer.encode(text), this.maxTokens);
  }

  inputs(rows: number[][]): NamedTensors {
    return fromFeeds(this.tokenizer.feeds(rows));
  }

  /** Four rows, which make two pairs, of this many tokens, on which to probe shapes. */
  sampleRows(tokens = 4): number[][] {
    const row = Array<number>(Math.max(2, tokens)).fill(this.tokenize('a')[0] ?? 0);
    return [row, row, row, row];
  }

  /** Opens a session that gives `vector`, and follows changes to the `live` weights. */
  async openEmbedder(live: Value[] = []): Promise<Embedder> {
    const { device } = this.base.settings;
    return new Embedder(this, await LiveGraph.open(this.graph, { outputs: [this.vector], live, device }));
  }

  /** Writes `graph` with the base's tokenizer and settings, but for the side files that are `stale`. */
  async export(folder: string, graph: Graph, stale: string[] = []): Promise<void> {
    await mkdir(folder, { recursive: true });
    for (const file of existingFiles(this.base.folder).filter((name) => !stale.includes(name))) {
      await mkdir(dirname(join(folder, file)), { recursive: true });
      // Not copied, which would keep the store's read-only mode.
      await writeFile(join(folder, file), await readFile(join(this.base.folder, file)));
    }
    await writeGraph(graph, join(folder, 'model.onnx'));
  }
}

/** Turns texts into vectors, in batches that need little padding. */
export class Embedder {
  constructor(
    private readonly encoder: SentenceEncoder,
    private readonly session: LiveGraph,
  ) {}

  /** One row for each of at least one text. `onProgress` may throw to stop. */
  async embed(
    count: number,
    textAt: (index: number) => string,
    onProgress?: (done: number) => void,
  ): Promise<FloatTensor> {
    let vectors = new Float32Array();
    let done = 0;
    for (let start = 0; start < count; start += SORTING_RUN) {
      const rows = Array.from({ length: Math.min(SORTING_RUN, count - start) }, (_, offset) => {
        const tokens = this.encoder.tokenize(textAt(start + offset));
        return { index: start + offset, tokens, length: tokens.length };
      });
      for (const batch of groupByLength(rows.sort((a, b) => a.length - b.length))) {
        const [result] = await this.session.run(this.encoder.inputs(batch.map(({ tokens }) => tokens)));
        const { data } = result as FloatTensor;
        const width = data.length / batch.length;
        if (done === 0) vectors = new Float32Array(count * width);
        batch.forEach(({ index }, row) =>
          vectors.set(data.subarray(row * width, (row + 1) * width), index * width),
        );
        done += batch.length;
        onProgress?.(done);
      }
    }
    return floats(vectors, [count, vectors.length / count]);
  }

  dispose(): Promise<void> {
    return this.session.dispose();
  }
}
