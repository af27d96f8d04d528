import { contextBridge, ipcRenderer, webUtils } from 'electron';
import type { DesktopBridge, DesktopCommand } from '../../common/desktop.js';
import { type Call, channelOf, COMMAND_CHANNEL } from './channels.js';

function call<Answer>(name: Call, argument?: unknown): Promise<Answer> {
  return ipcRenderer.invoke(channelOf(name), argument) as Promise<Answer>;
}

const listeners = new Set<(command: DesktopCommand) => void>();

// The event stays here: it would hand the page `ipcRenderer`.
ipcRenderer.on(COMMAND_CHANNEL, (_event, command: DesktopCommand) => {
  for (const listener of listeners) listener(command);
});

const bridge: DesktopBridge = {
  pathForFile: (file) => webUtils.getPathForFile(file),
  choosePath: (kind) => call('choosePath', kind),
  revealPath: (path) => call('revealPath', path),
  startsAtLogin: () => call('startsAtLogin'),
  setStartsAtLogin: (on) => call('setStartsAtLogin', on),
  setTheme: (theme) => call('setTheme', theme),
  onCommand(listener) {
    listeners.add(listener);
    void call('listen', true);
    return () => {
      listeners.delete(listener);
      void call('listen', listeners.size > 0);
    };
  },
};

contextBridge.exposeInMainWorld('tuneport', bridge);
