// Finds the processes of one home through /proc, so that orphans are found too.
import { readdirSync, readFileSync } from 'node:fs';
import { isAlive } from '../support/server.js';

export const MARK = 'TUNEPORT_FAULT_HOME';

/** Empty when the process has gone. */
function readOf(pid: number, file: string) {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'utf8');
  } catch {
    return '';
  }
}

const hasMark = (pid: number, home: string) => readOf(pid, 'environ').split('\0').includes(`${MARK}=${home}`);

export const parentOf = (pid: number) => Number(/^PPid:\s*(\d+)/m.exec(readOf(pid, 'status'))?.[1]);

export function processesOf(home: string) {
  return readdirSync('/proc')
    .map(Number)
    .filter((pid) => pid > 0 && hasMark(pid, home) && isAlive(pid));
}

/** Returns whether it was still there to kill. */
export function kill(pid: number, signal = 'SIGKILL') {
  try {
    return process.kill(pid, signal);
  } catch {
    return false;
  }
}
