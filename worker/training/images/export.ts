import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { PREPROCESSOR_FILE, toPreprocessorConfig } from '../../images/preprocessing.js';
import { writeGraph } from '../graph/write.js';
import type { Network } from './network.js';

/** Writes a folder that needs nothing of the base. */
export async function exportNetwork(
  { graph, logits, steps }: Network,
  labels: string[],
  folder: string,
): Promise<void> {
  const model = graph.extract([logits]);
  model.outputs.clear();
  // The base's metadata names the base's labels.
  model.metadata = graph.metadata.license ? { license: graph.metadata.license } : {};
  const taken = model.nodes.some(({ outputs }) => outputs.includes('logits'));
  model.output(logits, taken ? model.freshName('logits') : 'logits', {
    dtype: 'float32',
    shape: ['batch', labels.length],
  });
  const writeJson = (name: string, value: unknown): Promise<void> =>
    writeFile(join(folder, name), `${JSON.stringify(value, null, 2)}\n`);
  await mkdir(folder, { recursive: true });
  await writeGraph(model, join(folder, 'model.onnx'));
  await writeJson('config.json', { id2label: Object.fromEntries(labels.entries()) });
  await writeJson(PREPROCESSOR_FILE, toPreprocessorConfig(steps));
}
