import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { DESKTOP_READY_LINE } from '../desktop-handshake.js';
import { installedWindow, shippedNode } from '../installation.js';
import { packagePath } from '../package-info.js';

export interface Machine {
  platform: string;
  env: NodeJS.ProcessEnv;
  isRoot: boolean;
}

type Found = { path: string; args: string[] } | { reason: string };

const DOWNLOAD_PATIENCE_MS = 300_000;

/** Why there is no point in even looking for Electron's binary, if so. */
export function desktopObstacle({ platform, env, isRoot }: Machine): string | undefined {
  if (platform !== 'linux') return undefined;
  if (!env.DISPLAY && !env.WAYLAND_DISPLAY) return 'there is no display';
  return isRoot ? 'Electron does not run as root with its sandbox on' : undefined;
}

/** In a child process, because loading the package downloads the binary, and may throw or exit doing so. */
async function findElectronPackage(): Promise<Found> {
  let entry: string;
  try {
    entry = createRequire(import.meta.url).resolve('electron');
  } catch {
    return { reason: 'the electron package is not installed' };
  }
  const probe = spawn(process.execPath, ['-p', 'require(process.argv[1])', entry], {
    stdio: ['ignore', 'pipe', 'ignore'],
    timeout: DOWNLOAD_PATIENCE_MS,
  });
  let output = '';
  probe.stdout.setEncoding('utf8').on('data', (text: string) => {
    output += text;
    if (/download/i.test(text)) console.error("Fetching Electron's binary, which happens once.");
  });
  const [code] = (await once(probe, 'close')) as [number | null];
  if (code === 0) return { path: output.trim().split('\n').at(-1) ?? '', args: [packagePath('.')] };
  return {
    reason: "Electron's binary could not be downloaded (that needs the network, and Node 22.12 or newer)",
  };
}

function findElectron(): Found | Promise<Found> {
  const root = packagePath('.');
  if (!existsSync(shippedNode(root, process.platform))) return findElectronPackage();
  return { path: installedWindow(root, process.platform), args: [] };
}

/** Runs the desktop app until it quits. Returns the reason when it cannot start. */
export async function runDesktop(settings: NodeJS.ProcessEnv): Promise<string | undefined> {
  const obstacle = desktopObstacle({
    platform: process.platform,
    env: process.env,
    isRoot: process.getuid?.() === 0,
  });
  if (obstacle) return obstacle;
  const electron = await findElectron();
  if ('reason' in electron) return electron.reason;
  const env = {
    ...process.env,
    ...settings,
    TUNEPORT_NODE: process.env.TUNEPORT_NODE ?? process.execPath,
    ELECTRON_RUN_AS_NODE: undefined,
  };
  const child = spawn(electron.path, electron.args, { env, stdio: ['ignore', 'pipe', 'inherit'] });
  let opened = false;
  child.stdout
    .setEncoding('utf8')
    .on('data', (text: string) => (opened ||= text.includes(DESKTOP_READY_LINE)));
  const forward = (): void => void child.kill('SIGTERM');
  process.on('SIGTERM', forward);
  const outcome = await new Promise<string | number | null>((resolve) => {
    child
      .once('error', (error) => resolve(error.message))
      .once('close', (code, signal) => resolve(signal ?? code));
  });
  process.off('SIGTERM', forward);
  if (!opened) return `Electron stopped before it was ready (${outcome})`;
  if (outcome !== 0) process.exitCode = 1;
  return undefined;
}
