// Electron's entry point. The build makes one file of it, which is all that Electron runs.
import { app, dialog, powerMonitor } from 'electron';
import { messageOf } from '../../common/errors.js';
import { DESKTOP_READY_LINE } from '../desktop-handshake.js';
import { APP_ID } from '../installation.js';
import { Home } from '../store/home.js';
import { HIDDEN_FLAG, openedFiles } from './arguments.js';
import { Desktop } from './desktop.js';
import { wasStartedAtLogin } from './login.js';
import { openProfile } from './profile.js';

function present({ window }: Desktop, paths: string[], hidden = false): void {
  if (paths.length > 0) window.send({ type: 'open', paths });
  else if (!hidden) window.show();
}

function start(home: Home): Desktop {
  console.log(DESKTOP_READY_LINE);
  const desktop = new Desktop(home);
  const quitUnasked = (): void => void desktop.quit();
  app.on('activate', () => desktop.window.show());
  // Without a listener, Electron would quit before the server has stopped.
  app.on('window-all-closed', () => undefined);
  app.on('before-quit', (event) => {
    event.preventDefault();
    void desktop.requestQuit();
  });
  powerMonitor.on('shutdown', quitUnasked);
  process.on('SIGINT', quitUnasked).on('SIGTERM', quitUnasked);
  present(desktop, openedFiles(process.argv, process.cwd()), wasStartedAtLogin());
  void desktop.keepServing();
  return desktop;
}

function fail(error: unknown): undefined {
  dialog.showErrorBox('Tuneport cannot start', messageOf(error));
  app.exit(1);
}

function run(home: Home): void {
  if (process.platform === 'win32') app.setAppUserModelId(APP_ID);
  // Chromium would fetch a dictionary from the network, even with spell checking off.
  app.on('session-created', (session) => session.setSpellCheckerLanguages([]));
  // Awaiting `whenReady` at the top level would deadlock.
  const started = app
    .whenReady()
    .then(() => start(home))
    .catch(fail);
  const open = (paths: string[], hidden?: boolean): void =>
    void started.then((desktop) => desktop && present(desktop, paths, hidden));
  app.on('second-instance', (_event, argv, folder) =>
    open(openedFiles(argv, folder), argv.includes(HIDDEN_FLAG)),
  );
  app.on('open-file', (event, path) => {
    event.preventDefault();
    open([path]);
  });
}

const home = new Home();
app.setPath('userData', openProfile(home.folder, app.getPath('userData')));
if (app.requestSingleInstanceLock()) {
  run(home);
} else {
  console.log(DESKTOP_READY_LINE);
  app.quit();
}
