import type { ContextMenuParams, MenuItemConstructorOptions as Item } from 'electron';
import type { DesktopCommand } from '../../common/desktop.js';
import type { ServerState } from './follow-server.js';
import { describeJob, underWay } from './jobs.js';

export interface MenuActions {
  show: () => void;
  send: (command: DesktopCommand) => void;
  importModels: (kind: 'file' | 'folder') => void;
  copyAddress: () => void;
  openFolder: (which: 'home' | 'manual' | 'logs') => void;
}

const SCREENS = ['Models', 'Discover', 'Playground', 'Train', 'Runs', 'Server', 'Settings'];
const LINE: Item = { type: 'separator' };

function goTo(path: string, { send }: MenuActions): () => void {
  return () => send({ type: 'navigate', path });
}

function roles(...names: Item['role'][]): Item[] {
  return names.map((role) => ({ role }));
}

function fileMenu(actions: MenuActions, ending: Item[]): Item {
  const submenu: Item[] = [
    { label: 'Import Model…', accelerator: 'CmdOrCtrl+O', click: () => actions.importModels('file') },
    {
      label: 'Import Folder…',
      accelerator: 'CmdOrCtrl+Shift+O',
      click: () => actions.importModels('folder'),
    },
    LINE,
    { label: 'Copy API Address', click: actions.copyAddress },
    { label: 'Open Home Folder', click: () => actions.openFolder('home') },
    LINE,
    { role: 'close' },
  ];
  return { label: '&File', submenu: [...submenu, ...ending] };
}

function viewMenu(actions: MenuActions): Item {
  const screens = SCREENS.map((label, index) => ({
    label,
    accelerator: `CmdOrCtrl+${index + 1}`,
    click: goTo(`/${label.toLowerCase()}`, actions),
  }));
  return {
    label: '&View',
    submenu: [
      {
        label: 'Command Palette…',
        accelerator: 'CmdOrCtrl+K',
        click: () => actions.send({ type: 'palette' }),
      },
      LINE,
      ...screens,
      LINE,
      ...roles('resetZoom', 'zoomIn', 'zoomOut', 'togglefullscreen'),
      LINE,
      ...roles('reload', 'toggleDevTools'),
    ],
  };
}

export function applicationMenu(platform: string, actions: MenuActions): Item[] {
  const settings = { label: 'Settings…', accelerator: 'CmdOrCtrl+,', click: goTo('/settings', actions) };
  const quit: Item = { role: 'quit', accelerator: 'CmdOrCtrl+Q' };
  const help: Item[] = [
    { label: 'Open the Manual', click: () => actions.openFolder('manual') },
    { label: 'Open the Logs', click: () => actions.openFolder('logs') },
  ];
  const middle = [...roles('editMenu'), viewMenu(actions)];
  if (platform !== 'darwin') {
    const helpMenu = { label: '&Help', submenu: [...help, LINE, ...roles('about')] };
    return [fileMenu(actions, [settings, LINE, quit]), ...middle, helpMenu];
  }
  const system = [...roles('services'), LINE, ...roles('hide', 'hideOthers', 'unhide')];
  return [
    { label: 'Tuneport', submenu: [...roles('about'), LINE, settings, LINE, ...system, LINE, quit] },
    fileMenu(actions, []),
    ...middle,
    { role: 'windowMenu' },
    { role: 'help', submenu: help },
  ];
}

/** Keeps a user's ampersand from marking an access key. */
function literal(text: string): string {
  return text.replaceAll('&', '&&');
}

/** `state` is absent while no server answers. */
export function describeServer(state: ServerState | undefined): string {
  if (!state) return 'Starting the server…';
  if (state.listening) return `Serving at ${state.listening}`;
  return state.problem ? 'The port could not be opened' : 'Serving is off';
}

export function trayMenu(state: ServerState | undefined, actions: MenuActions): Item[] {
  return [
    { label: 'Open Tuneport', click: actions.show },
    LINE,
    { label: describeServer(state), click: goTo('/server', actions) },
    { label: 'Copy API Address', enabled: state?.listening !== undefined, click: actions.copyAddress },
    ...underWay(state?.jobs ?? []).map((job) => ({
      label: literal(describeJob(job)),
      click: goTo(job.path, actions),
    })),
    LINE,
    { label: 'Settings…', click: goTo('/settings', actions) },
    { label: 'Quit Tuneport', role: 'quit' },
  ];
}

/** Electron has no menu of its own for a right click. */
export function contextMenu(target: Pick<ContextMenuParams, 'isEditable' | 'selectionText'>): Item[] {
  if (target.isEditable)
    return [...roles('undo', 'redo'), LINE, ...roles('cut', 'copy', 'paste', 'selectAll')];
  return target.selectionText ? roles('copy') : [];
}
