import { closeSync, openSync, readSync } from 'node:fs';
import { TuneportError } from '../../../common/errors.js';
import { sizeOf } from '../../../common/shape.js';
import { type GgufHeader, type GgufTensor } from '../../formats/gguf.js';
import { dequantize } from './dequantize.js';

/** The tensors of a GGUF file or split set, read as float32 a few rows at a time. */
export class WeightsFile {
  readonly tensors: Map<string, GgufTensor>;

  constructor(readonly header: GgufHeader) {
    this.tensors = new Map(header.tensors.map((tensor) => [tensor.name, tensor]));
  }

  tensor(name: string): GgufTensor {
    const tensor = this.tensors.get(name);
    if (tensor) return tensor;
    throw new TuneportError('invalid_file', `The model lacks the tensor ${name}. Download it again.`);
  }

  whole(name: string): Float32Array {
    return this.runs(name, [0], sizeOf(this.tensor(name).shape.slice(1)));
  }

  /** `length` rows from each of `starts`, joined. */
  runs(name: string, starts: number[], length = 1): Float32Array {
    const tensor = this.tensor(name);
    const [columns = 0] = tensor.shape;
    const rowBytes = (columns / tensor.type.blockSize) * tensor.type.blockBytes;
    const bytes = new Uint8Array(length * rowBytes);
    const values = new Float32Array(starts.length * length * columns);
    const file = openSync(tensor.file, 'r');
    try {
      starts.forEach((start, index) => {
        if (readSync(file, bytes, 0, bytes.length, tensor.offset + start * rowBytes) < bytes.length) {
          throw new TuneportError('invalid_file', `${tensor.file} has changed on disk. Import it again.`);
        }
        dequantize(tensor, bytes, values.subarray(index * length * columns));
      });
    } finally {
      closeSync(file);
    }
    return values;
  }
}
