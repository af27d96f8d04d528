import { app } from 'electron';
import { HIDDEN_FLAG } from './arguments.js';
import { autostarts, setAutostart } from './autostart.js';

/** Windows finds its entry again only by the same arguments. */
const ENTRY = { args: [HIDDEN_FLAG] };

/** Undefined for an app that is not installed, whose executable is a bare Electron. */
export function startsAtLogin(): boolean | undefined {
  if (!app.isPackaged) return undefined;
  return process.platform === 'linux' ? autostarts() : app.getLoginItemSettings(ENTRY).openAtLogin;
}

export function setStartsAtLogin(on: boolean): void {
  if (!app.isPackaged) return;
  // An AppImage is mounted at a new path each time.
  if (process.platform === 'linux') setAutostart(on, process.env.APPIMAGE ?? process.execPath);
  else app.setLoginItemSettings({ ...ENTRY, openAtLogin: on });
}

export function wasStartedAtLogin(): boolean {
  if (process.argv.includes(HIDDEN_FLAG)) return true;
  return process.platform === 'darwin' && app.getLoginItemSettings().wasOpenedAtLogin;
}
