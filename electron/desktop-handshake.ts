/** Printed by the desktop app once it can show a window. An exit before it means that Electron cannot run here. */
export const DESKTOP_READY_LINE = 'Tuneport desktop is ready';
