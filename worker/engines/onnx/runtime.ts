import type * as Ort from 'onnxruntime-node';

export type OnnxRuntime = typeof Ort;

let loading: Promise<OnnxRuntime> | undefined;

/** The only way in to ONNX Runtime, so that it never loads with telemetry on, and never loads unneeded. */
export function loadOnnxRuntime(): Promise<OnnxRuntime> {
  process.env.ORT_DISABLE_TELEMETRY = '1';
  // Where this global exists, the binding refuses the raw bits that it expects for float16.
  Reflect.deleteProperty(globalThis, 'Float16Array');
  return (loading ??= import('onnxruntime-node'));
}
