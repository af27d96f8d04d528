import type { DesktopBridge } from '../../common/desktop.js';

/** The page's calls that the main process answers. `listen` says whether the page takes commands. */
export type Call = Exclude<keyof DesktopBridge, 'pathForFile' | 'onCommand'> | 'listen';

export const COMMAND_CHANNEL = 'tuneport:command';

export function channelOf(call: Call): string {
  return `tuneport:${call}`;
}
