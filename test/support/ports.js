import { once } from 'node:events';
import { createServer } from 'node:net';

/** Holds a loopback port until `release`. */
export async function takePort() {
  const holder = createServer().listen(0, '127.0.0.1').unref();
  await once(holder, 'listening');
  return { port: holder.address().port, release: () => once(holder.close(), 'close') };
}

export async function freePort() {
  const { port, release } = await takePort();
  await release();
  return port;
}
