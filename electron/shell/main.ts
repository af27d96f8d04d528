// Electron's entry point: the same server as `--serve`, with a window on it.
import { app, BrowserWindow, dialog } from 'electron';
import { messageOf } from '../../common/errors.js';
import { readConfig } from '../config.js';
import { DESKTOP_READY_LINE } from '../desktop-handshake.js';
import { launchForWindow } from '../launch.js';
import { Home } from '../store/home.js';
import { openWindow } from './window.js';

async function start(): Promise<void> {
  console.log(DESKTOP_READY_LINE);
  const { ownerUrl, server } = await launchForWindow(new Home(), readConfig());
  openWindow(ownerUrl);
  app.on('activate', () => BrowserWindow.getAllWindows().length > 0 || openWindow(ownerUrl));
  app.on('window-all-closed', () => process.platform === 'darwin' || app.quit());
  app.once('will-quit', (event) => {
    if (!server) return;
    event.preventDefault();
    void server.close().finally(() => app.exit(0));
  });
}

// Workers need a real Node executable: Electron's allocator kills large native allocations.
process.env.TUNEPORT_NODE ??= 'node';

// Awaiting `whenReady` at the top level would deadlock.
app
  .whenReady()
  .then(start)
  .catch((error: unknown) => {
    dialog.showErrorBox('Tuneport cannot start', messageOf(error));
    app.exit(1);
  });
