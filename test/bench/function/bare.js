// onnxruntime-node alone, on ideal batches: already tokenised, sorted by length, hardly padded, and with nothing done to the output.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { groupByLength } from '../../../dist/worker/engines/batcher.js';
import { loadOnnxRuntime } from '../../../dist/worker/engines/onnx/runtime.js';
import { createTokenizer } from '../../../dist/worker/engines/tokenizer.js';
import { CORES } from './sides.js';

const BATCH = 32;

/** Returns a function that embeds `texts`, and gives the sentences a second. */
export async function bareRuntime(folder) {
  const { InferenceSession, Tensor } = await loadOnnxRuntime();
  const read = (name) => JSON.parse(readFileSync(join(folder, name), 'utf8'));
  const tokenizer = await createTokenizer(read('tokenizer.json'), read('tokenizer_config.json'));
  const session = await InferenceSession.create(join(folder, 'onnx/model.onnx'), {
    intraOpNumThreads: CORES,
    extra: { session: { force_spinning_stop: '1' } },
  });
  const feedsOf = (rows) => {
    const width = rows.at(-1).length;
    const tensor = (valueOf) => {
      const values = rows.flatMap((row) =>
        Array.from({ length: width }, (_, at) => BigInt(valueOf(row, at))),
      );
      return new Tensor(BigInt64Array.from(values), [rows.length, width]);
    };
    return {
      input_ids: tensor((row, at) => row[at] ?? 0),
      attention_mask: tensor((row, at) => at < row.length),
      token_type_ids: tensor(() => 0),
    };
  };
  return async (texts) => {
    const rows = texts.map((text) => tokenizer.encode(text).ids).sort((a, b) => a.length - b.length);
    const batches = groupByLength(rows, { maxItems: BATCH }).map(feedsOf);
    const started = performance.now();
    for (const feeds of batches) await session.run(feeds);
    return (1000 * texts.length) / (performance.now() - started);
  };
}
