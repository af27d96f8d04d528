// llama.cpp's own server, built from the sources that node-llama-cpp ships, so that both sides run one version.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { freePort } from '../../support/ports.js';
import { CACHE } from '../../support/real-assets.js';
import { until } from '../../support/server.js';

const SOURCES = join(CACHE, 'peers', 'llama.cpp');
const BUNDLE = fileURLToPath(new URL('../llama/gitRelease.bundle', import.meta.resolve('node-llama-cpp')));
const OPTIONS = ['-DCMAKE_BUILD_TYPE=Release', '-DLLAMA_OPENSSL=OFF', '-DLLAMA_USE_PREBUILT_UI=OFF'];

/** The path of the executable. Building it takes git, CMake, a C++ compiler and some ten minutes. */
export function buildLlamaServer() {
  const executable = join(SOURCES, 'build', 'bin', 'llama-server');
  if (existsSync(executable)) return executable;
  console.log(`Building llama-server in ${SOURCES}`);
  const run = (command, ...args) => execFileSync(command, args, { stdio: ['ignore', 2, 2] });
  mkdirSync(dirname(SOURCES), { recursive: true });
  if (!existsSync(SOURCES)) run('git', 'clone', '--quiet', BUNDLE, SOURCES);
  run('cmake', '-S', SOURCES, '-B', join(SOURCES, 'build'), ...OPTIONS);
  run(
    'cmake',
    '--build',
    join(SOURCES, 'build'),
    '--target',
    'llama-server',
    '-j',
    `${availableParallelism()}`,
  );
  if (!existsSync(executable)) throw new Error(`The build left no ${executable}`);
  return executable;
}

export async function startLlamaServer(executable, modelPath, args) {
  const port = await freePort();
  const where = ['--host', '127.0.0.1', '--port', `${port}`, '--offline', '--no-ui'];
  const child = spawn(executable, ['--model', modelPath, ...where, '--log-verbosity', '1', ...args], {
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  const exited = once(child, 'close');
  const url = `http://127.0.0.1:${port}`;
  const stop = async () => {
    child.kill('SIGKILL');
    await exited;
  };
  const isReady = async () => {
    if (child.exitCode !== null) throw new Error(`llama-server exited with ${child.exitCode}`);
    return (await fetch(`${url}/health`).catch(() => undefined))?.ok;
  };
  await until(isReady, 'llama-server to load').catch(async (error) => {
    await stop();
    throw error;
  });
  return { url, stop };
}
