import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { CLIENT_PACKAGES } from './python-clients.js';
import { pythonWith, realAsset } from './real-assets.js';

const GRAPHS = {
  minilm: ['onnx/model.onnx', 'last_hidden_state'],
  'minilm-stored-int8': ['onnx/model.onnx', 'last_hidden_state'],
  'minilm-l3': ['paraphrase-MiniLM-L3-v2.onnx', '461'],
};

/** What Python's onnxruntime and tokenizers make of these texts. */
export function referenceVectors(model, texts) {
  const python = pythonWith(CLIENT_PACKAGES);
  const script = fileURLToPath(new URL('embed_reference.py', import.meta.url));
  const [folder, [graph, output]] = [realAsset(model), GRAPHS[model]];
  const args = [script, join(folder, graph), join(folder, 'tokenizer.json'), output, JSON.stringify(texts)];
  return JSON.parse(
    execFileSync(python, args, { env: { ...process.env, ORT_DISABLE_TELEMETRY: '1' } }).toString(),
  );
}

export function cosine(a, b) {
  return a.reduce((sum, value, index) => sum + value * b[index], 0) / (Math.hypot(...a) * Math.hypot(...b));
}
