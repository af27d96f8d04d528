import type { Certificate } from './certificate.js';

/** How the server stands towards other tools, for the guards, the probes and the window. */
export interface PortState {
  /** `preparing` until the models folder is read and the preloads are in; `leaving` from the first signal on. */
  phase: 'preparing' | 'ready' | 'leaving';
  /** Absent while the port is closed to other tools. */
  open?: { url: string; port: number; certificate?: Certificate };
  /** Why it is closed although it should be open. */
  problem?: string;
}

export function isReady({ phase, open }: PortState): boolean {
  return phase === 'ready' && open !== undefined;
}
