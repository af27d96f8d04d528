import { type Architecture, HEAD_NORMS } from './architecture.js';

/** The 27B model scales its attention scores differently, and only its depth gives it away. */
const LAYERS_OF_27B = 62;

export const gemma3: Architecture = {
  interleavedRotation: false,
  activation: (graph, x) => graph.op('Gelu', [x], { approximate: 'tanh' }),
  extraTensors: [...HEAD_NORMS, 'post_attention_norm.weight', 'post_ffw_norm.weight'],
  adjust: ({ width, heads, layers, attentionScale }, number) => {
    const window = number('attention.sliding_window');
    const period = number('attention.sliding_window_pattern') ?? 6;
    const local = { window, rotation: { base: number('rope.freq_base_swa') ?? 10_000 } };
    const isLocal = (layer: number): boolean => Boolean(window) && (layer + 1) % period !== 0;
    return {
      embeddingScale: Math.sqrt(width),
      attentionScale: layers.length === LAYERS_OF_27B ? 1 / Math.sqrt(width / heads) : attentionScale,
      layers: layers.map((global, layer) => (isLocal(layer) ? local : global)),
    };
  },
};
