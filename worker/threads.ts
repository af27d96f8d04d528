import { availableParallelism } from 'node:os';

let granted = Number(process.env.TUNEPORT_THREADS) || availableParallelism();
const listeners = new Set<(count: number) => void>();

/** This worker's share of the cores. The supervisor changes it as other workers become busy or idle. */
export function grantedThreads(): number {
  return granted;
}

export function setGrantedThreads(count: number): void {
  granted = count;
  for (const listener of listeners) listener(count);
}

export function onThreadsChange(listener: (count: number) => void): void {
  listeners.add(listener);
}
