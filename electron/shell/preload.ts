import { contextBridge, ipcRenderer, webUtils } from 'electron';
import type { DesktopBridge } from '../../common/api.js';
import { CHOOSE_PATH } from './channels.js';

const bridge: DesktopBridge = {
  pathForFile: (file) => webUtils.getPathForFile(file),
  choosePath: (kind) => ipcRenderer.invoke(CHOOSE_PATH, kind) as Promise<string | undefined>,
};

contextBridge.exposeInMainWorld('tuneport', bridge);
