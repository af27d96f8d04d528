import { type Architecture, silu } from './architecture.js';

export const qwen2: Architecture = { interleavedRotation: false, activation: silu, extraTensors: [] };
