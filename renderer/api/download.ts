import { send } from './http.js';

const REVOKE_MS = 60_000;

/** Saves a route's answer as a file. A plain link could not carry the owner's token. */
export async function download(route: string, name: string): Promise<void> {
  const href = URL.createObjectURL(await (await send(route)).blob());
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), REVOKE_MS);
}
