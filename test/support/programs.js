import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { until } from './server.js';

/** Starts a program with no display. Windows runs a .cmd file only through its shell. */
export function launch(command, args, { env, cwd } = {}) {
  const shell = command.endsWith('.cmd');
  const [file, ...words] = [command, ...args].map((word) => (shell ? `"${word}"` : word));
  const child = spawn(file, words, {
    shell,
    cwd,
    env: { ...process.env, DISPLAY: undefined, WAYLAND_DISPLAY: undefined, NODE_PATH: undefined, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const run = { child, stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (text) => (run[name] += text));
  run.exited = once(child, 'close').then(([code, signal]) => code ?? signal);
  /** Waits for a pattern in what it prints. */
  run.prints = (pattern) =>
    until(() => {
      const match = pattern.exec(run.stdout + run.stderr);
      assert.ok(match || child.exitCode === null, `${command} stopped: ${run.stderr}`);
      return match;
    }, pattern);
  return run;
}

/** What a program prints. It must succeed. */
export async function outputOf(command, args, options) {
  const run = launch(command, args, options);
  assert.equal(await run.exited, 0, `${command} ${args.join(' ')}\n${run.stdout}${run.stderr}`);
  return run.stdout;
}
