// What the shell remembers from one start to the next.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Rectangle } from 'electron';
import { messageOf } from '../../common/errors.js';

export const THEMES = ['system', 'light', 'dark'] as const;

export interface Remembered {
  bounds?: Rectangle;
  maximized?: boolean;
  theme?: (typeof THEMES)[number];
  /** Whether the user has been told that closing the window does not quit. */
  toldOfTray?: boolean;
}

/** A file that is missing or damaged costs only these conveniences. */
function read(path: string): Remembered {
  try {
    const { bounds, maximized, theme, toldOfTray } = JSON.parse(readFileSync(path, 'utf8')) as Remembered;
    const isWhole = [bounds?.x, bounds?.y, bounds?.width, bounds?.height].every(Number.isSafeInteger);
    return {
      bounds: isWhole ? bounds : undefined,
      maximized: maximized === true,
      theme: THEMES.find((known) => known === theme),
      toldOfTray: toldOfTray === true,
    };
  } catch {
    return {};
  }
}

export class Memory {
  readonly values: Remembered;
  private readonly path: string;

  constructor(folder: string) {
    this.path = join(folder, 'shell.json');
    this.values = read(this.path);
  }

  keep(change: Remembered): void {
    try {
      writeFileSync(this.path, JSON.stringify(Object.assign(this.values, change)));
    } catch (error) {
      console.error(`The window's state was not saved: ${messageOf(error)}`);
    }
  }
}
