import { type IncomingMessage, type OutgoingHttpHeaders, request as plainRequest } from 'node:http';
import { request as secureRequest } from 'node:https';
import { TuneportError } from '../../common/errors.js';
import { formatDuration } from '../../common/format.js';
import { VERSION } from '../package-info.js';
import { connectionFailure, refusal } from './failures.js';
import type { Network } from './network.js';
import { proxyAgent, proxyFor } from './proxy.js';
import { passing, withRetries } from './retry.js';

export interface Ask {
  url: URL;
  /** What is asked for, to name in messages. */
  what: string;
  network: Network;
  signal?: AbortSignal;
  headers?: OutgoingHttpHeaders;
  /** Refusals that the caller deals with. */
  tolerate?: (response: IncomingMessage) => boolean;
}

export interface Answer {
  response: IncomingMessage;
  /** After redirects. */
  url: URL;
  /** The Hub gives a large file's digest with the redirect to it. */
  sha256?: string;
}

const MAX_REDIRECTS = 10;
const REDIRECTS = [301, 302, 303, 307, 308];

async function sendOnce(
  url: URL,
  headers: OutgoingHttpHeaders,
  { network, signal }: Ask,
): Promise<IncomingMessage> {
  const proxy = proxyFor(url, network.env);
  const ending = new AbortController();
  const agent = proxy ? await proxyAgent(proxy, url, ending.signal) : false;
  signal?.throwIfAborted();
  return new Promise((resolve, reject) => {
    let response: IncomingMessage | undefined;
    const request = (url.protocol === 'https:' ? secureRequest : plainRequest)(url, { headers, agent });
    const end = (error: Error): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', onAbort);
      reject(error);
      (response ?? request).destroy(error);
      ending.abort();
    };
    const onAbort = (): void => end(new TuneportError('canceled', 'Canceled.'));
    const onSilence = (): void =>
      end(passing(`${url.host} sent nothing for ${formatDuration(network.timeoutMs / 1000)}.`));
    const timer = setTimeout(onSilence, network.timeoutMs);
    signal?.addEventListener('abort', onAbort);
    request.on('error', (error) => end(connectionFailure(error, url, proxy)));
    request.on('response', (incoming) => {
      clearTimeout(timer);
      response = incoming.setTimeout(network.timeoutMs, onSilence);
      incoming.on('close', () => signal?.removeEventListener('abort', onAbort));
      resolve(incoming);
    });
    request.end();
  });
}

function redirected(from: URL, location: string): URL {
  const to = URL.canParse(location, from.href) ? new URL(location, from) : undefined;
  if (to?.protocol !== 'https:' && to?.protocol !== from.protocol) {
    const message = `${from.host} redirects to an address that is not HTTPS, so it was not followed.`;
    throw new TuneportError('forbidden', message);
  }
  return to;
}

/** A GET that follows redirects. The token goes to the Hub's own origin, and never again once that is left. */
export async function get(ask: Ask): Promise<Answer> {
  const { network, what } = ask;
  if (network.offline)
    throw new TuneportError('forbidden', 'HF_HUB_OFFLINE is set, so nothing is downloaded.');
  let token = network.token?.value;
  let sha256: string | undefined;
  for (let url = ask.url, hops = 0; hops <= MAX_REDIRECTS; hops++) {
    if (url.origin !== new URL(network.endpoint).origin) token = undefined;
    const headers = {
      'user-agent': `Tuneport/${VERSION}`,
      'accept-encoding': 'identity',
      ...ask.headers,
      ...(token && { authorization: `Bearer ${token}` }),
    };
    const response = await sendOnce(url, headers, ask);
    const { statusCode = 0, headers: given } = response;
    sha256 ??= /^"?([0-9a-f]{64})"?$/.exec(String(given['x-linked-etag']))?.[1];
    if (statusCode === 200 || statusCode === 206 || ask.tolerate?.(response))
      return { response, url, sha256 };
    response.destroy();
    if (!REDIRECTS.includes(statusCode) || !given.location) throw refusal(response, url, what, network);
    url = redirected(url, given.location);
  }
  throw new TuneportError(
    'not_found',
    `The address of ${what} redirects without end. Check it in a browser.`,
  );
}

/** An answer's bytes. Only the connection's failures are put into words here, not those of the reader. */
export async function* bodyOf({ response, url }: Answer): AsyncGenerator<Buffer> {
  try {
    yield* response;
  } catch (error) {
    throw connectionFailure(error, url);
  }
}

/** For a question that the user waits on, so it gives up soon. */
export function askBriefly<Result>(
  ask: Ask,
  read: (answer: Answer) => Result | Promise<Result>,
): Promise<Result> {
  return withRetries({ signal: ask.signal, retries: 2, maxWaitSeconds: 5 }, async () => {
    const answer = await get(ask);
    try {
      return await read(answer);
    } finally {
      answer.response.destroy();
    }
  });
}
