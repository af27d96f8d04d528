import { mkdirSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { app, clipboard, Menu, nativeTheme, shell } from 'electron';
import { messageOf } from '../../common/errors.js';
import { Client } from '../cli/client.js';
import type { ServerAddress } from '../desktop-handshake.js';
import { ROOT_IN_RESOURCES, shippedNode } from '../installation.js';
import type { Home } from '../store/home.js';
import { askToRetry, chooseModels, confirmQuit } from './dialogs.js';
import { countPredictions, followServer, readState, type ServerState } from './follow-server.js';
import { JobSignals, notify } from './job-signals.js';
import { type Question, quitQuestion } from './jobs.js';
import { Memory } from './memory.js';
import { applicationMenu, type MenuActions } from './menus.js';
import { type ServerCommand, ServerProcess } from './server-process.js';
import { openTray, type TrayUpdate } from './tray.js';
import { MainWindow } from './window.js';

/** A server that has hung must not stand in the way of quitting. */
const ANSWER_PATIENCE_MS = 5000;

function serverCommand(logs: string): ServerCommand {
  mkdirSync(logs, { recursive: true });
  const output = openSync(join(logs, 'server.log'), 'w', 0o600);
  if (!app.isPackaged) return { root: app.getAppPath(), node: process.env.TUNEPORT_NODE ?? 'node', output };
  const root = join(process.resourcesPath, ROOT_IN_RESOURCES);
  return { root, node: shippedNode(root, process.platform), output };
}

/** The running app: its server, and the window, menus and tray on it. Electron must be ready. */
export class Desktop {
  readonly window: MainWindow;
  private readonly server: ServerProcess;
  private readonly memory = new Memory(app.getPath('userData'));
  private readonly signals: JobSignals;
  private readonly updateTray: TrayUpdate;
  private client: Client | undefined;
  private listening: string | undefined;
  private state: 'running' | 'asking' | 'quitting' = 'running';

  constructor(private readonly home: Home) {
    const logs = join(app.getPath('userData'), 'logs');
    const command = serverCommand(logs);
    const icons = join(command.root, 'resources/icons');
    nativeTheme.themeSource = this.memory.values.theme ?? 'system';
    this.server = new ServerProcess(command);
    this.window = new MainWindow({
      icon: join(icons, 'icon.png'),
      memory: this.memory,
      onHide: () => this.tellOfTray(),
    });
    this.signals = new JobSignals(this.window);
    const actions = this.actions({ home: home.folder, manual: join(command.root, 'docs'), logs });
    Menu.setApplicationMenu(Menu.buildFromTemplate(applicationMenu(process.platform, actions)));
    this.updateTray = openTray(icons, actions);
  }

  /** Keeps a server on the home until the app quits: when one goes away, whoever ran it, another is started. */
  async keepServing(): Promise<void> {
    // The fuses keep NODE_OPTIONS from running code as the installed app, and so does this.
    const variables: NodeJS.ProcessEnv = app.isPackaged ? { NODE_OPTIONS: undefined } : {};
    while (this.state !== 'quitting') {
      this.display(undefined);
      try {
        await this.use(await this.server.launch(variables));
      } catch (error) {
        if (this.isQuitting() || !(await askToRetry(messageOf(error)))) return this.quit(1);
      }
    }
  }

  /** Asks first, if that would interrupt something. */
  async requestQuit(): Promise<void> {
    if (this.state !== 'running') return;
    this.state = 'asking';
    const question = await this.questionBeforeQuit();
    if (!question || (await confirmQuit(question))) return this.quit();
    if (!this.isQuitting()) this.state = 'running';
  }

  async quit(code = 0): Promise<void> {
    if (this.isQuitting()) return;
    this.state = 'quitting';
    this.window.destroy();
    await this.server.stop();
    app.exit(code);
  }

  private isQuitting(): boolean {
    return this.state === 'quitting';
  }

  private async use({ url, ownerUrl }: ServerAddress): Promise<void> {
    if (this.isQuitting()) return;
    this.client = new Client(url, this.home.ownerToken());
    this.window.connect(ownerUrl);
    await followServer(this.client, (state) => this.display(state));
  }

  private display(state: ServerState | undefined): void {
    if (this.isQuitting()) return;
    this.listening = state?.listening;
    this.updateTray(state);
    if (state) this.signals.show(state.jobs);
    else this.signals.showActivity([]);
  }

  private questionBeforeQuit(): Promise<Question | undefined> {
    const { client } = this;
    return new Promise((resolve) => {
      if (!client || !this.server.isOurs) return resolve(undefined);
      setTimeout(resolve, ANSWER_PATIENCE_MS, undefined).unref();
      Promise.all([readState(client), countPredictions(client)]).then(
        ([{ jobs }, predictions]) => resolve(quitQuestion(jobs, predictions)),
        () => resolve(undefined),
      );
    });
  }

  private tellOfTray(): void {
    // On macOS, every app outlives its windows.
    if (this.memory.values.toldOfTray || process.platform === 'darwin') return;
    this.memory.keep({ toldOfTray: true });
    const body = 'Your models are still served. To stop, choose Quit in the tray or in the File menu.';
    notify({ title: 'Tuneport is still running', body }, () => this.window.show());
  }

  private actions(folders: Record<Parameters<MenuActions['openFolder']>[0], string>): MenuActions {
    const importModels = async (kind: 'file' | 'folder'): Promise<void> => {
      const paths = await chooseModels(kind);
      if (paths.length > 0) this.window.send({ type: 'open', paths });
    };
    return {
      show: () => this.window.show(),
      send: (command) => this.window.send(command),
      importModels: (kind) => void importModels(kind),
      copyAddress: () => {
        if (this.listening) void clipboard.writeText(`${this.listening}/v1`);
        else this.window.send({ type: 'navigate', path: '/server' });
      },
      openFolder: (which) => void shell.openPath(folders[which]),
    };
  }
}
