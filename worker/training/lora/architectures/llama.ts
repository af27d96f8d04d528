import { type Architecture, silu } from './architecture.js';

export const llama: Architecture = {
  interleavedRotation: true,
  activation: silu,
  extraTensors: ['rope_freqs.weight', 'attn_output.bias', 'ffn_gate.bias', 'ffn_up.bias', 'ffn_down.bias'],
};
