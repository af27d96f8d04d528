import { fileURLToPath } from 'node:url';
import { BrowserWindow, dialog, shell } from 'electron';
import { channelOf } from './channels.js';
import { isAppPage, mayOpenExternally, mayUse } from './navigation.js';

function openOutside(url: string): void {
  if (mayOpenExternally(url)) void shell.openExternal(url);
}

export function openWindow(appUrl: string): BrowserWindow {
  const window = new BrowserWindow({
    title: 'Tuneport',
    width: 1280,
    height: 800,
    minWidth: 900,
    minHeight: 600,
    show: false,
    autoHideMenuBar: true,
    webPreferences: {
      preload: fileURLToPath(new URL('preload.cjs', import.meta.url)),
      contextIsolation: true,
      sandbox: true,
      nodeIntegration: false,
    },
  });
  const { webContents } = window;
  webContents.session.setPermissionRequestHandler((_contents, permission, answer, details) =>
    answer(mayUse(permission, details, appUrl)),
  );
  webContents.setWindowOpenHandler(({ url }) => {
    openOutside(url);
    return { action: 'deny' };
  });
  webContents.on('will-navigate', (event) => {
    if (isAppPage(event.url, appUrl)) return;
    event.preventDefault();
    openOutside(event.url);
  });
  webContents.ipc.handle(channelOf('choosePath'), async ({ senderFrame }, kind: unknown) => {
    if (!isAppPage(senderFrame?.url ?? '', appUrl)) return undefined;
    const { filePaths } = await dialog.showOpenDialog(window, {
      properties: [kind === 'folder' ? 'openDirectory' : 'openFile'],
    });
    return filePaths[0];
  });
  window.once('ready-to-show', () => window.show());
  void window.loadURL(appUrl);
  return window;
}
