// What goes wrong on the way to a server, in the user's words.
import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { messageOf, systemCodeOf, TuneportError } from '../../common/errors.js';
import { formatDuration } from '../../common/format.js';
import type { Network } from './network.js';
import { passing } from './retry.js';
import type { Token } from './token.js';

const UNREACHABLE = /^(ENOTFOUND|EAI_\w+|ECONNREFUSED|ENETUNREACH|ENETDOWN|EHOSTUNREACH|ETIMEDOUT)$/;
const TOKEN_PLACES: Record<Token['source'], string> = {
  environment: 'in HF_TOKEN',
  saved: 'saved in Tuneport',
  'hugging-face': "from Hugging Face's own login",
};
const GIVE_TOKEN = 'set HF_TOKEN, or save a token on the Discover screen';

export function connectionFailure(error: unknown, url: URL, proxy?: URL): TuneportError {
  if (error instanceof TuneportError) return error;
  const code = systemCodeOf(error) ?? '';
  if (/CERT|SELF_SIGNED|UNABLE_TO_VERIFY/.test(code)) {
    const remedy = 'If your network has its own authority, name its file in NODE_EXTRA_CA_CERTS.';
    return new TuneportError(
      'forbidden',
      `The certificate of ${url.host} is not trusted (${messageOf(error)}). ${remedy}`,
    );
  }
  if (!UNREACHABLE.test(code)) return passing(`The connection to ${url.host} was lost.`);
  return passing(
    proxy
      ? `The proxy ${proxy.host} cannot be reached. Check HTTPS_PROXY and HTTP_PROXY.`
      : `${url.host} cannot be reached. Check that this machine is online, and try again.`,
  );
}

/** From Retry-After, or from the Hub's own header: `RateLimit: "api";r=0;t=55`. */
function waitAskedFor(headers: IncomingHttpHeaders): number | undefined {
  const asked = headers['retry-after'] ?? /;\s*r=0\s*;\s*t=(\d+)/.exec(String(headers.ratelimit))?.[1] ?? '';
  const seconds = /^\d+$/.test(asked) ? Number(asked) : (Date.parse(asked) - Date.now()) / 1000;
  return Number.isFinite(seconds) ? Math.max(0, Math.ceil(seconds)) : undefined;
}

/** Not `unauthorized`, which tells a client that its key to Tuneport is wrong. */
function needsToken(message: string): TuneportError {
  return new TuneportError('forbidden', message, { fields: [{ field: 'token', message }] });
}

function hubRefusal(
  { statusCode, headers }: IncomingMessage,
  what: string,
  token?: Token,
): TuneportError | undefined {
  const code = headers['x-error-code'];
  const ours = token && `the token ${TOKEN_PLACES[token.source]}`;
  if (code === 'GatedRepo') {
    const then = ours ? `with the account of ${ours}` : `and then ${GIVE_TOKEN}`;
    return needsToken(`${what} is gated. Accept its terms on its Hugging Face page, ${then}.`);
  }
  if (code === 'RevisionNotFound')
    return new TuneportError(
      'not_found',
      `${what} has no such revision. Name a branch, a tag or a commit after the @.`,
    );
  if (ours && statusCode === 401 && code !== 'RepoNotFound')
    return needsToken(`The Hub does not accept ${ours}. It may have expired: replace it.`);
  // The Hub answers 401 alike for a private repository and for one that does not exist.
  if (code === 'RepoNotFound' || statusCode === 401) {
    const ifPrivate = ours ? `${ours} may not read it` : GIVE_TOKEN;
    return new TuneportError(
      'not_found',
      `${what} was not found. Check its name; if it is private, ${ifPrivate}.`,
    );
  }
  return undefined;
}

/** The error for an answer that is no success. `what` names the repository or the file that was asked for. */
export function refusal(response: IncomingMessage, url: URL, what: string, network: Network): TuneportError {
  const { statusCode: status = 0, headers } = response;
  const known = url.origin === new URL(network.endpoint).origin && hubRefusal(response, what, network.token);
  if (known) return known;
  const wait = waitAskedFor(headers);
  const later = `Try again ${wait ? `in ${formatDuration(wait)}` : 'later'}.`;
  if (status === 429) return passing(`${url.host} has had too many requests from you. ${later}`, wait);
  if (status >= 500 || status === 408)
    return passing(`${url.host} is in trouble (${status}). ${later}`, wait);
  if (status === 404 || status === 410)
    return new TuneportError('not_found', `${url.host} does not have ${what}. Check the address.`);
  if (status === 407) {
    const remedy = 'Put them in its address: http://user:password@proxy:3128.';
    return new TuneportError('forbidden', `The proxy wants a name and a password. ${remedy}`);
  }
  const said = headers['x-error-message']?.slice(0, 300);
  const reason = said ? `: ${String(said)}` : '. Check the address, and that you may read it.';
  return new TuneportError('forbidden', `${url.host} refused ${what} (${status})${reason}`);
}
