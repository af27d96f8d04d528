import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { pythonWith } from './real-assets.js';

export const CLIENT_PACKAGES = [
  'openai==3.74.1',
  'replicate==1.0.7',
  'tritonclient[http,grpc]==2.75.0',
  'onnx==1.24.0',
  // The version of onnxruntime-node.
  'onnxruntime==1.31.1',
  'tokenizers==0.22.1',
];

/** Runs a script of test/real/clients, and returns the JSON that it prints. */
export async function runPythonClient(script, ...args) {
  const path = fileURLToPath(new URL(`../real/clients/${script}`, import.meta.url));
  const env = { ...process.env, ORT_DISABLE_TELEMETRY: '1', NO_PROXY: '127.0.0.1' };
  const { stdout } = await promisify(execFile)(pythonWith(CLIENT_PACKAGES), [path, ...args], {
    env,
    maxBuffer: 2 ** 26,
  });
  return JSON.parse(stdout);
}
