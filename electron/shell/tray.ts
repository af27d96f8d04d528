import { join } from 'node:path';
import { Menu, Tray } from 'electron';
import { describeJob, type Job, underWay } from './jobs.js';
import { type MenuActions, trayMenu } from './menus.js';

export type TrayUpdate = (url: string | undefined, jobs: Job[]) => void;

export function openTray(icons: string, actions: MenuActions): TrayUpdate {
  const isMac = process.platform === 'darwin';
  // macOS tints an image whose name ends in Template to suit the menu bar.
  const tray = new Tray(join(icons, isMac ? 'trayTemplate.png' : 'tray.png'));
  if (!isMac) tray.on('click', actions.show);
  let shown: string | undefined;
  return (url, jobs) => {
    const summary = [url ? `Tuneport at ${url}` : 'Tuneport', ...underWay(jobs).map(describeJob)].join('\n');
    // Replacing a menu closes it under the user's pointer.
    if (summary === shown) return;
    shown = summary;
    tray.setToolTip(summary);
    tray.setContextMenu(Menu.buildFromTemplate(trayMenu(url, jobs, actions)));
  };
}
