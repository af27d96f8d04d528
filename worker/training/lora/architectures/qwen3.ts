import { type Architecture, HEAD_NORMS, silu } from './architecture.js';

export const qwen3: Architecture = { interleavedRotation: false, activation: silu, extraTensors: HEAD_NORMS };
