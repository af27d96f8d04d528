import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import type * as Ort from 'onnxruntime-node';

export type OnnxRuntime = typeof Ort;

let loading: Promise<OnnxRuntime> | undefined;

/** The CUDA provider is a separate download. Trying it without would only fill the log. */
export function hasCudaProvider(): boolean {
  const folder = dirname(createRequire(import.meta.url).resolve('onnxruntime-node/package.json'));
  return existsSync(join(folder, 'bin/napi-v6/linux/x64/libonnxruntime_providers_cuda.so'));
}

/** The only way in to ONNX Runtime, so that it never loads with telemetry on, and never loads unneeded. */
export function loadOnnxRuntime(): Promise<OnnxRuntime> {
  process.env.ORT_DISABLE_TELEMETRY = '1';
  // Where this global exists, the binding refuses the raw bits that it expects for float16.
  Reflect.deleteProperty(globalThis, 'Float16Array');
  return (loading ??= import('onnxruntime-node'));
}
