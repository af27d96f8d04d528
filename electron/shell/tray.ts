import { join } from 'node:path';
import { Menu, Tray } from 'electron';
import type { ServerState } from './follow-server.js';
import { describeJob, underWay } from './jobs.js';
import { describeServer, type MenuActions, trayMenu } from './menus.js';

export type TrayUpdate = (state: ServerState | undefined) => void;

export function openTray(icons: string, actions: MenuActions): TrayUpdate {
  const isMac = process.platform === 'darwin';
  // macOS tints an image whose name ends in Template to suit the menu bar.
  const tray = new Tray(join(icons, isMac ? 'trayTemplate.png' : 'tray.png'));
  if (!isMac) tray.on('click', actions.show);
  let shown: string | undefined;
  return (state) => {
    const summary = ['Tuneport', describeServer(state), ...underWay(state?.jobs ?? []).map(describeJob)].join(
      '\n',
    );
    // Replacing a menu closes it under the user's pointer.
    if (summary === shown) return;
    shown = summary;
    tray.setToolTip(summary);
    tray.setContextMenu(Menu.buildFromTemplate(trayMenu(state, actions)));
  };
}
