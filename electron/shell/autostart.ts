// Start at login on Linux, which Electron leaves to the app: a desktop entry in the user's autostart folder.
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { APP_ID } from '../installation.js';
import { HIDDEN_FLAG } from './arguments.js';

function entryPath(): string {
  return join(process.env.XDG_CONFIG_HOME || join(homedir(), '.config'), 'autostart', `${APP_ID}.desktop`);
}

/** An argument of `Exec` is quoted, and then escaped again as any string of the file is. */
function quoted(argument: string): string {
  const escaped = argument.replace(/["`$\\]/g, '\\$&').replaceAll('%', '%%');
  return `"${escaped.replaceAll('\\', '\\\\').replaceAll('\n', '\\n')}"`;
}

export function autostartEntry(executable: string): string {
  const command = `${quoted(executable)} --window ${HIDDEN_FLAG}`;
  return `[Desktop Entry]\nType=Application\nName=Tuneport\nIcon=tuneport\nExec=${command}\nTerminal=false\n`;
}

/** A desktop's own settings turn an entry off without removing it. */
export function autostarts(): boolean {
  const turnedOff = /^(Hidden=true|X-GNOME-Autostart-enabled=false)$/m;
  return existsSync(entryPath()) && !turnedOff.test(readFileSync(entryPath(), 'utf8'));
}

export function setAutostart(on: boolean, executable: string): void {
  if (!on) return rmSync(entryPath(), { force: true });
  mkdirSync(dirname(entryPath()), { recursive: true });
  writeFileSync(entryPath(), autostartEntry(executable));
}
