import { messageOf } from '../../../common/errors.js';

const OUT_OF_MEMORY = /memory|vram|alloc|failed to (load|create)/i;

export interface Attempt<Loaded> {
  loaded: Loaded;
  /** Set when fewer layers are on the GPU than were first tried. */
  stepDownReason?: string;
}

/** Loads with `layers` on the GPU, halving them each time that memory runs out, down to none. */
export async function loadSteppingDown<Loaded>(
  layers: number,
  load: (gpuLayers: number) => Promise<Loaded>,
): Promise<Attempt<Loaded>> {
  for (let tried = layers; ; tried = Math.floor(tried / 2)) {
    try {
      const loaded = await load(tried);
      if (tried === layers) return { loaded };
      return {
        loaded,
        stepDownReason: `The GPU ran out of memory with ${layers} layers, and holds ${tried}`,
      };
    } catch (error) {
      if (tried === 0 || !OUT_OF_MEMORY.test(messageOf(error))) throw error;
    }
  }
}
