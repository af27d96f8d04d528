// Where an installer puts things. `root` is the folder that holds dist/, which is `tuneport` in Electron's resources.
import { join } from 'node:path';

export const APP_ID = 'app.tuneport.Tuneport';
export const ROOT_IN_RESOURCES = 'tuneport';

/** On Linux, the name `tuneport` belongs to the launcher. */
export const LINUX_WINDOW_EXECUTABLE = 'tuneport-window';

export function shippedNode(root: string, platform: string): string {
  return join(root, 'runtime', platform === 'win32' ? 'node.exe' : 'node');
}

export function installedWindow(root: string, platform: string): string {
  const paths: Record<string, string> = { darwin: 'MacOS/Tuneport', win32: 'Tuneport.exe' };
  return join(root, '../..', paths[platform] ?? LINUX_WINDOW_EXECUTABLE);
}
