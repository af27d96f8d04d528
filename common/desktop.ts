// What passes between the desktop app's shell and its page.

/** What the menus, the tray, a notification or the system ask of the page. */
export type DesktopCommand =
  /** Show the screen at this path, such as `/train/<id>`. */
  | { type: 'navigate'; path: string }
  | { type: 'palette' }
  /** Model files or folders that the user opened: treat them as a drop. */
  | { type: 'open'; paths: string[] };

/** What the preload adds to the page, as `window.tuneport`. */
export interface DesktopBridge {
  /** Empty for a file that is not on disk. */
  pathForFile(file: File): string;
  choosePath(kind: 'file' | 'folder'): Promise<string | undefined>;
  /** Shows a file or folder in the system's file manager. It never opens or runs it. */
  revealPath(path: string): Promise<void>;
  /** Commands wait for the first listener, so a file that launched the app is not lost. Returns the way to stop. */
  onCommand(listener: (command: DesktopCommand) => void): () => void;
  /** Undefined where it cannot be set, as when the app is not installed. */
  startsAtLogin(): Promise<boolean | undefined>;
  /** Answers with the state that the system then reports. */
  setStartsAtLogin(on: boolean): Promise<boolean | undefined>;
  /** Makes the title bar, menus and dialogs match the page. */
  setTheme(theme: 'system' | 'light' | 'dark'): Promise<void>;
}
