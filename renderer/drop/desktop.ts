import type { DesktopBridge } from '../../common/api.js';

/** Undefined in a browser. */
export const desktop = (window as { tuneport?: DesktopBridge }).tuneport;
