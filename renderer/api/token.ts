import { createSavedStore } from '../ui/store.js';

export const token = createSavedStore('token');

/** Takes `#token=...` out of the address, so that it reaches neither bookmarks nor screenshots. */
export function adoptTokenFromAddress(): void {
  const given = new URLSearchParams(location.hash.slice(1)).get('token');
  if (!given) return;
  token.set(given);
  history.replaceState(null, '', location.pathname + location.search);
}

export function authorization(value = token.get()): Record<string, string> {
  return value ? { authorization: `Bearer ${value}` } : {};
}
