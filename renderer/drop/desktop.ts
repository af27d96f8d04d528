import type { DesktopBridge } from '../../common/desktop.js';

/** Undefined in a browser. */
export const desktop = (window as { tuneport?: DesktopBridge }).tuneport;
