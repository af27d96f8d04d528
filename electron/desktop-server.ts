// The desktop app's server, which the shell starts on a real Node executable. It lives as long as its channel to the
// shell, so it also stops cleanly when the shell is killed, and on Windows, which has no signals.
import { toErrorInfo } from '../common/errors.js';
import { readConfig } from './config.js';
import type { LaunchReport } from './desktop-handshake.js';
import { launchForWindow } from './launch.js';
import { Home } from './store/home.js';

const dismissed = new Promise((resolve) => {
  if (!process.connected) resolve(undefined);
  process.on('disconnect', resolve).on('SIGINT', resolve).on('SIGTERM', resolve);
});

function report(message: LaunchReport): Promise<unknown> {
  return new Promise((resolve) => process.send?.(message, undefined, undefined, resolve));
}

try {
  const { url, ownerUrl, server } = await launchForWindow(new Home(), readConfig());
  await report({ url, ownerUrl, joined: !server });
  if (server) await dismissed.then(() => server.close());
  process.exit(0);
} catch (error) {
  await report({ error: toErrorInfo(error) });
  process.exit(1);
}
