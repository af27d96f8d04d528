// Stands in for the `electron` module where its binary cannot run. It records what the shell does, and lets a test act as
// the system. That the calls are Electron's own is the type check's to show.
import { EventEmitter } from 'node:events';

/** What the user would see, and what they will answer. */
export const system = {
  windows: [],
  notifications: [],
  questions: [],
  /** The labels of the buttons to press, in order. */
  answers: [],
  chosenPaths: [],
  opened: [],
  revealed: [],
  blockers: new Set(),
  isFirstInstance: true,
  /** By name. */
  paths: {},
};

/** Emits an event that a listener may prevent, and says whether one did. */
export function attempt(emitter, name, details = {}, ...rest) {
  let prevented = false;
  emitter.emit(name, { ...details, preventDefault: () => (prevented = true) }, ...rest);
  return prevented;
}

export const app = Object.assign(new EventEmitter(), {
  isPackaged: false,
  getAppPath: () => system.paths.app,
  getPath: (name) => system.paths[name],
  setPath: (name, path) => (system.paths[name] = path),
  requestSingleInstanceLock: () => system.isFirstInstance,
  whenReady: () => Promise.resolve(),
  setAppUserModelId: (id) => (system.appId = id),
  getLoginItemSettings: ({ args = [] } = {}) => ({
    openAtLogin: system.loginItem?.openAtLogin === true && system.loginItem.args.join() === args.join(),
    wasOpenedAtLogin: false,
  }),
  setLoginItemSettings: (settings) => (system.loginItem = settings),
  quit: () => attempt(app, 'before-quit') || app.exit(0),
  exit: (code) => (system.exitCode = code),
});

class WebContents extends EventEmitter {
  sent = [];
  handlers = new Map();
  reloads = 0;
  ipc = { handle: (channel, handler) => this.handlers.set(channel, handler) };
  session = {
    setPermissionRequestHandler: (handler) => (this.requestPermission = handler),
    setPermissionCheckHandler: (handler) => (this.checkPermission = handler),
  };
  setWindowOpenHandler = (handler) => (this.openWindow = handler);
  reload = () => this.reloads++;
  send = (channel, message) => {
    this.sent.push(message);
    ipcRenderer.emit(channel, { sender: ipcRenderer }, message);
  };
}

export class BrowserWindow extends EventEmitter {
  webContents = new WebContents();
  progress = [];
  visible = true;
  focused = false;
  maximized = false;

  constructor(options) {
    super();
    const { x, y, width, height } = options;
    Object.assign(this, { options, bounds: { x, y, width, height } });
    system.windows.push(this);
  }

  loadURL = async (url) => void (this.url = url);
  show = () => (this.visible = true);
  hide = () => (this.visible = false);
  destroy = () => (this.destroyed = true);
  maximize = () => (this.maximized = true);
  setProgressBar = (value) => this.progress.push(value);
  getNormalBounds = () => this.bounds;
  isVisible = () => this.visible;
  isFocused = () => this.focused;
  isMaximized = () => this.maximized;
  isMinimized = () => false;
  isFullScreen = () => false;
}

export class Notification extends EventEmitter {
  static isSupported = () => true;

  constructor(options) {
    super();
    Object.assign(this, options);
  }

  show = () => system.notifications.push(this);
}

export class Tray extends EventEmitter {
  constructor(icon) {
    super();
    system.tray = Object.assign(this, { icon });
  }

  setToolTip = (text) => (this.toolTip = text);
  setContextMenu = (menu) => (this.menu = menu);
}

export const Menu = {
  buildFromTemplate: (items) => ({ items, popup: () => (system.popup = items) }),
  setApplicationMenu: (menu) => (system.menu = menu),
};

export const dialog = {
  showOpenDialog: async () => ({ filePaths: system.chosenPaths }),
  showErrorBox: (_title, message) => console.error(message),
  async showMessageBox(question) {
    system.questions.push(question);
    const response = question.buttons.indexOf(system.answers.shift());
    return { response: response < 0 ? question.cancelId : response };
  },
};

export const shell = {
  openExternal: async (url) => system.opened.push(url),
  openPath: async (path) => system.opened.push(path),
  showItemInFolder: (path) => system.revealed.push(path),
};

export const powerSaveBlocker = {
  // Electron's first id is 0, too.
  next: 0,
  start() {
    system.blockers.add(this.next);
    return this.next++;
  },
  stop: (id) => system.blockers.delete(id),
};

const display = { workArea: { x: 0, y: 0, width: 1920, height: 1040 } };
export const screen = { getAllDisplays: () => [display], getPrimaryDisplay: () => display };
export const clipboard = { writeText: async (text) => (system.clipboard = text) };
export const nativeTheme = { themeSource: 'system', shouldUseDarkColors: false };
export const powerMonitor = new EventEmitter();

// The preload's side, joined to the newest window.
export const contextBridge = { exposeInMainWorld: (name, api) => (system.page = { [name]: api }) };
export const webUtils = { getPathForFile: (file) => file.onDisk ?? '' };
export const ipcRenderer = Object.assign(new EventEmitter(), {
  async invoke(channel, argument) {
    const { webContents, url } = system.windows.at(-1);
    return webContents.handlers.get(channel)(
      { senderFrame: system.frame ?? { url, parent: null } },
      argument,
    );
  },
});
