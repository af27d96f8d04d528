import type { Tensor } from 'onnxruntime-node';
import { loadOnnxRuntime } from '../engines/onnx/runtime.js';
import type { Preprocessing } from './preprocessing.js';

export function valuesPerImage({ width, height, channels }: Preprocessing): number {
  return width * height * channels;
}

export function batchShape<Rows>(steps: Preprocessing, rows: Rows): (number | Rows)[] {
  const { channels, height, width } = steps;
  return steps.layout === 'NCHW' ? [rows, channels, height, width] : [rows, height, width, channels];
}

/** Decoded pictures as the model's input. Training and serving both come through here. */
export async function toImageTensor(images: Uint8Array[], steps: Preprocessing): Promise<Tensor> {
  const { Tensor } = await loadOnnxRuntime();
  const { channels } = steps;
  const area = steps.width * steps.height;
  const [channelStride, pixelStride] = steps.layout === 'NCHW' ? [area, 1] : [1, channels];
  const data = new Float32Array(images.length * area * channels);
  for (const [row, pixels] of images.entries()) {
    for (let channel = 0; channel < channels; channel++) {
      const std = steps.std[channel]!;
      const scale = steps.rescale / std;
      const offset = steps.mean[channel]! / std;
      const from = steps.bgr ? channels - 1 - channel : channel;
      const to = row * area * channels + channel * channelStride;
      for (let pixel = 0; pixel < area; pixel++) {
        data[to + pixel * pixelStride] = pixels[from + pixel * channels]! * scale - offset;
      }
    }
  }
  return new Tensor('float32', data, batchShape(steps, images.length));
}
