// electron-builder's hooks. Electron's archive holds only the shell. The rest is staged as plain files, for a real Node.
import { chmodSync, copyFileSync, cpSync, mkdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { FuseV1Options as Fuse, FuseVersion } from '@electron/fuses';
import { LINUX_WINDOW_EXECUTABLE, ROOT_IN_RESOURCES, shippedNode } from '../../dist/electron/installation.js';
import { copyDependencies } from './dependencies.js';
import { fetchNode } from './node-runtime.js';

/** Cookie encryption stays off: there are no cookies, and macOS would ask for the keychain. */
const FUSES = {
  version: FuseVersion.V1,
  resetAdHocDarwinSignature: true,
  [Fuse.RunAsNode]: false,
  [Fuse.EnableNodeOptionsEnvironmentVariable]: false,
  [Fuse.EnableNodeCliInspectArguments]: false,
  [Fuse.EnableEmbeddedAsarIntegrityValidation]: true,
  [Fuse.OnlyLoadAppFromAsar]: true,
  [Fuse.GrantFileProtocolExtraPrivileges]: false,
};

function writeLauncher(folder, platform) {
  const [source, name] =
    platform === 'win32' ? ['launcher.cmd', 'tuneport.cmd'] : ['launcher.sh', 'tuneport'];
  mkdirSync(folder, { recursive: true });
  copyFileSync(new URL(source, import.meta.url), join(folder, name));
  chmodSync(join(folder, name), 0o755);
}

/** Fills release/stage. False tells electron-builder to leave node_modules alone. */
export function beforeBuild({ appDir, platform: { nodeName: platform }, arch }) {
  if (platform !== process.platform || arch !== process.arch)
    throw new Error(
      `Build for ${platform}-${arch} on such a machine: npm installs only its own native libraries.`,
    );
  const target = { platform, arch, cuda: process.env.TUNEPORT_PACKAGE_CUDA === '1' };
  const root = join(appDir, 'release/stage', ROOT_IN_RESOURCES);
  rmSync(root, { recursive: true, force: true });
  fetchNode(shippedNode(root, platform), target);
  const { files } = JSON.parse(readFileSync(join(appDir, 'package.json'), 'utf8'));
  for (const path of ['package.json', 'README.md', ...files])
    cpSync(join(appDir, path), join(root, path), { recursive: true });
  copyDependencies(appDir, root, target);
  writeLauncher(join(root, 'bin'), platform);
  return false;
}

/** The fuses are set here, because electron-builder would look for Electron where the launcher then is. */
export async function afterPack(context) {
  const { appOutDir, electronPlatformName: platform, packager } = context;
  await packager.addElectronFuses(context, FUSES);
  if (platform !== 'linux') return;
  // Both the deb's link in /usr/bin and the AppImage run this name, and Electron cannot start without a display.
  renameSync(join(appOutDir, packager.executableName), join(appOutDir, LINUX_WINDOW_EXECUTABLE));
  writeLauncher(appOutDir, platform);
}
