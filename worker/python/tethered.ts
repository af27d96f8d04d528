import { type ChildProcess, spawn, type SpawnOptions } from 'node:child_process';

/**
 * Starts a program that, with all that it starts, cannot outlive this process. No thread of Python's could see
 * to that, since native code may hold the interpreter's lock for ever. So a shell waits on a pipe from us,
 * which the system closes however we die, and then kills the program's process group.
 */
export function spawnTethered(command: string, args: string[], options: SpawnOptions): ChildProcess {
  const child = spawn(command, args, { ...options, detached: true });
  if (child.pid === undefined) return child;
  const watchdog = spawn('/bin/sh', ['-c', 'read _; kill -s KILL -- "-$0"', String(child.pid)], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  child.once('exit', () => watchdog.stdin.destroy());
  return child;
}
