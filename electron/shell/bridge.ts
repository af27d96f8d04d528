// The main process's side of `DesktopBridge`. What a page sends is unchecked, whatever the preload's types say.
import { isAbsolute } from 'node:path';
import { type BrowserWindow, dialog, nativeTheme, shell } from 'electron';
import { type Call, channelOf } from './channels.js';
import { setStartsAtLogin, startsAtLogin } from './login.js';
import { type Memory, THEMES } from './memory.js';
import { isAppPage } from './navigation.js';

export interface BridgeOptions {
  appUrl: () => string;
  memory: Memory;
  onListen: (listening: boolean) => void;
}

export function answerBridge(window: BrowserWindow, { appUrl, memory, onListen }: BridgeOptions): void {
  const answers: Record<Call, (argument: unknown) => unknown> = {
    listen: (listening) => onListen(listening === true),
    startsAtLogin,
    setStartsAtLogin(on) {
      setStartsAtLogin(on === true);
      return startsAtLogin();
    },
    async choosePath(kind) {
      const { filePaths } = await dialog.showOpenDialog(window, {
        properties: [kind === 'folder' ? 'openDirectory' : 'openFile'],
      });
      return filePaths[0];
    },
    revealPath(path) {
      if (typeof path !== 'string' || !isAbsolute(path))
        throw new Error('Only an absolute path can be shown.');
      shell.showItemInFolder(path);
    },
    setTheme(given) {
      const theme = THEMES.find((known) => known === given) ?? 'system';
      nativeTheme.themeSource = theme;
      memory.keep({ theme });
    },
  };
  for (const [call, answer] of Object.entries(answers)) {
    window.webContents.ipc.handle(channelOf(call as Call), ({ senderFrame }, argument: unknown) => {
      if (senderFrame?.parent !== null || !isAppPage(senderFrame.url, appUrl()))
        throw new Error("Only Tuneport's own page may ask this.");
      return answer(argument);
    });
  }
}
