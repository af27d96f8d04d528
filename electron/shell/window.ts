import { fileURLToPath } from 'node:url';
import { BrowserWindow, Menu, nativeTheme, screen } from 'electron';
import type { DesktopCommand } from '../../common/desktop.js';
import { MINIMUM_SIZE, placeWindow } from './bounds.js';
import { answerBridge } from './bridge.js';
import { COMMAND_CHANNEL } from './channels.js';
import { confine } from './confine.js';
import type { Memory } from './memory.js';
import { contextMenu } from './menus.js';

export interface WindowOptions {
  icon: string;
  memory: Memory;
  onHide: () => void;
}

function createWindow({ icon, memory }: WindowOptions): BrowserWindow {
  const screens = screen.getAllDisplays().map(({ workArea }) => workArea);
  return new BrowserWindow({
    ...placeWindow(memory.values.bounds, screens, screen.getPrimaryDisplay().workArea),
    title: 'Tuneport',
    icon,
    minWidth: MINIMUM_SIZE.width,
    minHeight: MINIMUM_SIZE.height,
    autoHideMenuBar: true,
    // The page's own, so that nothing flashes while it loads.
    backgroundColor: nativeTheme.shouldUseDarkColors ? '#0e0f11' : '#f3f3f5',
    webPreferences: {
      preload: fileURLToPath(new URL('preload.cjs', import.meta.url)),
      contextIsolation: true,
      sandbox: true,
      nodeIntegration: false,
      spellcheck: false,
    },
  });
}

/** The app's one window. Closing only hides it, so that an import or a batch that its page began goes on. */
export class MainWindow {
  private window: BrowserWindow | undefined;
  private ownerUrl: string | undefined;
  private wanted = false;
  private listening = false;
  private progress = -1;
  private readonly waiting: DesktopCommand[] = [];

  constructor(private readonly options: WindowOptions) {}

  get isFocused(): boolean {
    return this.window?.isFocused() ?? false;
  }

  /** Says where the server is. A page from an earlier address is loaded again from this one. */
  connect(ownerUrl: string): void {
    if (ownerUrl === this.ownerUrl) return;
    this.ownerUrl = ownerUrl;
    if (this.window) this.load();
    else if (this.wanted) this.show();
  }

  show(): void {
    this.wanted = true;
    if (!this.ownerUrl) return;
    const window = this.window ?? this.open();
    if (window.isMinimized()) window.restore();
    window.show();
    // The taskbar forgets the progress of a window that was hidden.
    window.setProgressBar(this.progress);
  }

  /** Shows the window, and gives its page the command as soon as it listens. */
  send(command: DesktopCommand): void {
    this.waiting.push(command);
    this.show();
    this.deliver();
  }

  setProgress(progress: number): void {
    this.progress = progress;
    this.window?.setProgressBar(progress);
  }

  /** For good: it does not open again. */
  destroy(): void {
    this.remember();
    this.window?.destroy();
    this.window = this.ownerUrl = undefined;
  }

  private open(): BrowserWindow {
    const { memory } = this.options;
    const window = (this.window = createWindow(this.options));
    const { webContents } = window;
    const appUrl = (): string => this.ownerUrl ?? '';
    const onListen = (listening: boolean): void => {
      this.listening = listening;
      this.deliver();
    };
    confine(webContents, appUrl);
    answerBridge(window, { appUrl, memory, onListen });
    webContents.on('did-navigate', () => onListen(false));
    webContents.on('render-process-gone', (_event, { reason }) => {
      onListen(false);
      if (['crashed', 'oom', 'killed'].includes(reason)) webContents.reload();
    });
    webContents.on('context-menu', (_event, target) => {
      const items = contextMenu(target);
      if (items.length > 0) Menu.buildFromTemplate(items).popup({ window });
    });
    window.on('session-end', () => this.remember());
    window.on('close', (event) => {
      event.preventDefault();
      this.hide(window);
    });
    if (memory.values.maximized) window.maximize();
    this.load();
    return window;
  }

  private load(): void {
    this.listening = false;
    // The failure's own message would print the token.
    this.window?.loadURL(this.ownerUrl ?? '').catch(() => console.error('The page did not load.'));
  }

  private hide(window: BrowserWindow): void {
    this.remember();
    // On macOS, a hidden full-screen window leaves a black screen.
    if (window.isFullScreen()) window.once('leave-full-screen', () => window.hide()).setFullScreen(false);
    else window.hide();
    this.options.onHide();
  }

  private remember(): void {
    // A hidden window may no longer say that it is maximised.
    if (!this.window?.isVisible()) return;
    this.options.memory.keep({ bounds: this.window.getNormalBounds(), maximized: this.window.isMaximized() });
  }

  private deliver(): void {
    if (!this.listening) return;
    for (const command of this.waiting.splice(0)) this.window?.webContents.send(COMMAND_CHANNEL, command);
  }
}
