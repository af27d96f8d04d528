import { posix } from 'node:path';
import { formatOf } from './candidates.js';
import type { Network } from './network.js';
import { describeAnswer, type RemoteFile } from './remote-file.js';
import { type Answer, askBriefly } from './request.js';
import { decodeEscapes, encodePath, isSafePath } from './safe-path.js';

export const lastNameOf = ({ pathname }: URL): string => decodeEscapes(posix.basename(pathname));

function nameOf(asked: URL, { response, url }: Answer): string {
  const disposition = response.headers['content-disposition'] ?? '';
  const offered = /filename\*?=(?:[\w-]+'\w*')?"?([^";]+)/i.exec(disposition)?.[1] ?? '';
  const names = [lastNameOf(asked), decodeEscapes(offered), lastNameOf(url)]
    .map((name) => name.split(/[\\/]/).at(-1) ?? '')
    .filter(isSafePath);
  return names.find(formatOf) ?? names[0] ?? 'model';
}

/** Learns a file's name and size from its first byte, since signed addresses refuse HEAD. */
export function probe(
  url: URL,
  network: Network,
  signal?: AbortSignal,
  what = lastNameOf(url),
): Promise<RemoteFile> {
  const ask = { url, what: what || 'that address', network, signal, headers: { range: 'bytes=0-0' } };
  // An empty file has no first byte.
  return askBriefly({ ...ask, tolerate: ({ statusCode }) => statusCode === 416 }, (answer) => {
    const { size, validator } = describeAnswer(answer.response);
    const known = answer.response.statusCode === 416 ? {} : { size, validator };
    return { path: nameOf(url, answer), url: url.href, sha256: answer.sha256, ...known };
  });
}

/** The address of a file that lies beside another. The query stays, since it may be what grants access. */
export function beside(address: string, path: string): URL {
  const url = new URL(`./${encodePath(path)}`, address);
  url.search = new URL(address).search;
  return url;
}
