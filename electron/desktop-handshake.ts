// What the command line, the desktop shell and the shell's server tell each other.
import type { ErrorInfo } from '../common/errors.js';

/** Printed by the desktop app once it runs. An exit before it means that Electron cannot run here. */
export const DESKTOP_READY_LINE = 'Tuneport desktop is ready';

export interface ServerAddress {
  url: string;
  /** Opens the app as its owner. */
  ownerUrl: string;
  /** True when another process runs the server. */
  joined: boolean;
}

/** The one message of `desktop-server.ts`. */
export type LaunchReport = ServerAddress | { error: ErrorInfo };
