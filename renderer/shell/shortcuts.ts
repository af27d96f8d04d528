import { navigate } from 'wouter/use-browser-location';
import type { DesktopCommand } from '../../common/desktop.js';
import { chooseThen } from '../drop/choose-buttons.js';
import { desktop } from '../drop/desktop.js';
import { sourceAt } from '../drop/source.js';
import { importItems, importModel } from '../models/import.js';
import { IS_APPLE } from '../ui/keys.js';
import { isDialogOpen } from './dialogs.js';
import { showPalette } from './palette.js';
import { AREAS } from './screens.js';
import { showShortcuts } from './shortcuts-dialog.js';

type Action = (() => void) | undefined;

const WITH_MODIFIER: Record<string, Action> = {
  k: showPalette,
  o: () => chooseThen('file', importItems),
  ',': () => navigate('/settings'),
};

const ALONE: Record<string, Action> = {
  '?': showShortcuts,
  '/': () => document.querySelector<HTMLElement>('main input[type=search]')?.focus(),
};

const TYPING = 'input:not([type=checkbox], [type=range]), textarea, select, [role=menu]';

function actionFor(event: KeyboardEvent, previousKey: string): Action {
  const key = event.key.toLowerCase();
  if (IS_APPLE ? event.metaKey : event.ctrlKey) {
    return event.altKey || event.shiftKey ? undefined : WITH_MODIFIER[key];
  }
  if (event.ctrlKey || event.metaKey || event.altKey || document.activeElement?.closest(TYPING)) return;
  const area = previousKey === 'g' ? AREAS.find((each) => each.key.toLowerCase() === key) : undefined;
  return area ? () => navigate(area.path) : ALONE[key];
}

function obey(command: DesktopCommand): void {
  if (command.type === 'navigate') navigate(command.path);
  else if (command.type === 'palette') showPalette();
  else for (const path of command.paths) importModel(sourceAt(path));
}

/** Acts on the keyboard, and on the desktop app's menus, for the life of the page. */
export function followCommands(): void {
  desktop?.onCommand(obey);
  let previousKey = '';
  addEventListener('pointerdown', () => (previousKey = ''));
  addEventListener('keydown', (event) => {
    // Autofill sends events that have no key.
    if (!event.key || event.defaultPrevented || isDialogOpen()) return;
    const action = actionFor(event, previousKey);
    previousKey = document.activeElement?.closest(TYPING) ? '' : event.key.toLowerCase();
    if (!action) return;
    event.preventDefault();
    action();
  });
}
