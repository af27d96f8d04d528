import { invalidField, type TuneportError } from '../../common/errors.js';
import { decodeEscapes, isSafePath } from './safe-path.js';

export interface HubReference {
  repository: string;
  revision?: string;
  /** A file or a folder of the repository. */
  path?: string;
  quantization?: string;
}

const HUB_HOSTS = ['huggingface.co', 'www.huggingface.co', 'hf.co'];
const OTHER_KINDS = /^(datasets|spaces|buckets|kernels)\//;
const WORD = '\\w(?:[\\w.-]{0,94}\\w)?';
/** Only the Hub's own refs may have slashes in them; those of a branch are written %2F. */
const REVISION = 'refs/(?:pr|convert)/[\\w.-]+|[^/]+';
const ADDRESS = new RegExp(`^(${WORD}/${WORD})(?::([\\w-]+))?(?:@(${REVISION}))?(?:/(.*))?$`, 's');
const PAGE = new RegExp(`^([^/]+/[^/]+)(?:/(?:resolve|blob|tree|raw)/(${REVISION})(/.*)?)?/?$`);

function refuse(text: string, problem: string): TuneportError {
  // An address may hold a password.
  const shown = text.slice(0, 200).replace(/\/\/[^/]*@/, '//');
  return invalidField('reference', `${JSON.stringify(shown)} ${problem}`);
}

function parseAddress(address: string, text: string): HubReference {
  if (OTHER_KINDS.test(address)) throw refuse(text, 'is not a model repository.');
  const [, repository, quantization, written, rest] = ADDRESS.exec(address.replace(/^models\//, '')) ?? [];
  if (!repository) throw refuse(text, 'is not of the form hf://owner/repo[@revision][/file].');
  const revision = written && decodeEscapes(written);
  const path = decodeEscapes(rest ?? '').replace(/\/$/, '') || undefined;
  if (revision && !isSafePath(revision)) throw refuse(text, 'has a revision that cannot be one.');
  if (path && !isSafePath(path)) throw refuse(text, 'has a path that cannot be inside a repository.');
  return { repository, revision, path, quantization };
}

/** The address of a repository's page or file, as a browser shows it. */
function parsePage(url: URL, endpoint: string, text: string): HubReference | undefined {
  const place = url.origin + url.pathname;
  const isHub = HUB_HOSTS.includes(url.host);
  if (!isHub && !place.startsWith(`${endpoint}/`)) return undefined;
  const path = isHub ? url.pathname.slice(1) : place.slice(endpoint.length + 1);
  const [, repository, revision, file = ''] = PAGE.exec(path) ?? [];
  // A mirror's host may also serve plain files, whose addresses look like a repository's.
  if (!repository || OTHER_KINDS.test(path) || !(isHub || revision)) return undefined;
  return parseAddress(`${repository}${revision ? `@${revision}` : ''}${file}`, text);
}

export function parsePullReference(given: string, endpoint: string): HubReference | URL {
  const text = given.trim();
  if (/^hf:\/\//i.test(text)) return parseAddress(text.slice('hf://'.length), text);
  const address = HUB_HOSTS.some((host) => text.startsWith(`${host}/`)) ? `https://${text}` : text;
  if (!/^https?:\/\//i.test(address) || !URL.canParse(address)) {
    const hint = ADDRESS.test(text)
      ? `For a repository, write hf://${text.slice(0, 200)}. A file on this machine is added with "tuneport import".`
      : 'Write hf://owner/repo[@revision][/file], or an address that starts with https://.';
    throw refuse(text, `is not something to download. ${hint}`);
  }
  const url = new URL(address);
  url.hash = '';
  return parsePage(url, endpoint, text) ?? url;
}

export function formatReference({ repository, revision, path }: HubReference): string {
  const at = revision ? `@${encodeURIComponent(revision)}` : '';
  return `hf://${repository}${at}${path ? `/${path.replaceAll('%', '%25')}` : ''}`;
}

/** An address that is safe to show and keep: signatures and passwords are left out. */
export function publicAddress(url: URL): string {
  return url.origin + url.pathname;
}
