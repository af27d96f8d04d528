import type { Device } from '../../../common/models.js';
import type { Schema } from '../../../common/schema.js';
import { planProviders } from '../../engines/onnx/providers.js';
import { hasCudaProvider } from '../../engines/onnx/runtime.js';

export type Precision = 'int8' | 'float32';

export const PRECISION_FIELD: Schema = {
  type: 'string',
  enum: ['auto', 'int8', 'float32'],
  default: 'auto',
  title: 'Precision',
  description:
    'The arithmetic of the large products. "auto" is int8 on a CPU, and float32 on an accelerator.',
  'x-advanced': true,
};

/** What the `precision` input comes to on this device. */
export function precisionOn(device: Device = 'auto', input: unknown = 'auto'): Precision {
  if (input !== 'auto') return input as Precision;
  const [provider] = planProviders(device).providers.filter((name) => name !== 'cuda' || hasCudaProvider());
  return provider === 'cpu' ? 'int8' : 'float32';
}
