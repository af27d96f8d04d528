// A stand-in for Hugging Face on loopback: the Hub, and a second host that its large files redirect to.
// Its routes, headers and refusals are those that huggingface_hub and @huggingface/hub expect.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { createServer, type IncomingHttpHeaders, type IncomingMessage, type ServerResponse } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { join } from 'node:path';
import { NETWORK_VARIABLES } from '../../common/pulls.js';
import { listen } from './hub/loopback.js';
import {
  type Files,
  infoOf,
  isLfs,
  type Repository,
  type RepositoryOptions,
  sha256,
  treeOf,
} from './hub/repositories.js';
import { type BodyFault, sendFile } from './hub/send-file.js';
import { temporaryFolder } from './server.js';

export const HUB_TOKEN = 'hf_standInToken';
const PAGE_SIZE = 5;

/** With `status`, the whole answer. Without, how a file's bytes go wrong. */
export type Fault = BodyFault & { status?: number; headers?: Record<string, string>; body?: string };

export function filesIn(folder: string): Files {
  const paths = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  return Object.fromEntries(
    paths
      .filter((path) => statSync(join(folder, path)).isFile())
      .map((path) => [path.replaceAll('\\', '/'), readFileSync(join(folder, path))]),
  );
}

const refuse = (response: ServerResponse, status: number, code?: string, message = 'Refused') =>
  response.writeHead(status, { 'x-error-message': message, ...(code && { 'x-error-code': code }) }).end();

const sendJson = (response: ServerResponse, value: unknown, headers = {}) =>
  response.writeHead(200, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(value));

export class StandInHub {
  url = '';
  /** The other host. */
  cdnUrl = '';
  ports: number[] = [];
  /** For a server or a command. It also hides the machine's own token and proxies. */
  env: Record<string, string> = {};
  requests: { host: 'hub' | 'cdn'; path: string; headers: IncomingHttpHeaders }[] = [];
  close = async () => {};
  private readonly repositories = new Map<string, Repository>();
  private readonly hosted = new Map<string, Buffer>();
  private faults: { match: string; fault: Fault; times: number }[] = [];

  async start(tls?: { key: string; cert: string }) {
    const [hub, cdn] = await Promise.all(
      (['hub', 'cdn'] as const).map((host) => {
        const answer = (request: IncomingMessage, response: ServerResponse) =>
          this.answer(host, request, response);
        return listen(tls ? createSecureServer(tls, answer) : createServer(answer));
      }),
    );
    const scheme = tls ? 'https' : 'http';
    this.url = `${scheme}://127.0.0.1:${hub.port}`;
    this.cdnUrl = `${scheme}://localhost:${cdn.port}`;
    this.ports = [hub.port, cdn.port];
    const blank = Object.fromEntries(NETWORK_VARIABLES.map((name) => [name, '']));
    this.env = { ...blank, HF_ENDPOINT: this.url, HF_HOME: temporaryFolder() };
    this.close = async () => void (await Promise.all([hub.close(), cdn.close()]));
    return this;
  }

  /** Makes a commit of exactly these files, and returns its id. */
  publish(id: string, files: Files, options: RepositoryOptions = {}) {
    const repository = { refs: new Map(), commits: new Map(), ...this.repositories.get(id), ...options, id };
    const commit = sha256(`${id} ${repository.commits.size}`).slice(0, 40);
    repository.commits.set(
      commit,
      new Map(Object.entries(files).map(([path, bytes]) => [path, Buffer.from(bytes)])),
    );
    repository.refs.set(options.revision ?? 'main', commit);
    this.repositories.set(id, repository);
    return commit;
  }

  /** Serves a plain file from the other host, and returns its address. */
  host(path: string, bytes: Buffer | string) {
    this.hosted.set(`/${path}`, Buffer.from(bytes));
    return `${this.cdnUrl}/${path}`;
  }

  /** Spoils the next answers whose path has `match` in it. */
  fail(match: string, fault: Fault, times = 1) {
    this.faults.push({ match, fault, times });
  }

  /** Holds the next download of a file once its first `at` bytes are sent. */
  hold(match: string, at: number, fault: BodyFault = {}) {
    let release = () => {};
    const released = new Promise<void>((resolve) => (release = resolve));
    const reached = new Promise<void>((reached) =>
      this.fail(match, { ...fault, hold: { at, reached, released } }),
    );
    return { reached, release };
  }

  /** The Range header of each download of a file, without the one-byte probes: `undefined` for the whole. */
  rangesOf(match: string) {
    return this.requests
      .filter(({ host, path }) => path.includes(match) && (host === 'cdn' || !isLfs(path)))
      .map(({ headers }) => headers.range)
      .filter((range) => range !== 'bytes=0-0');
  }

  reset() {
    this.requests = [];
    this.faults = [];
  }

  private takeFault(path: string, applies: (fault: Fault) => boolean) {
    const entry = this.faults.find(
      ({ match, fault, times }) => times > 0 && path.includes(match) && applies(fault),
    );
    if (entry) entry.times--;
    return entry?.fault;
  }

  private answer(host: 'hub' | 'cdn', request: IncomingMessage, response: ServerResponse) {
    const url = new URL(request.url!, this.url);
    const path = decodeURIComponent(url.pathname);
    this.requests.push({ host, path, headers: request.headers });
    const refusal = this.takeFault(path, ({ status }) => status !== undefined);
    if (refusal) return response.writeHead(refusal.status!, refusal.headers).end(refusal.body);
    const send = (bytes: Buffer) => {
      const isProbe = request.headers.range === 'bytes=0-0';
      const fault = this.takeFault(
        path,
        ({ status, hold, cutAt }) => !status && !(isProbe && (hold ?? cutAt)),
      );
      void sendFile(request, response, bytes, fault);
    };
    if (host === 'hub') return this.answerAsHub(url, request, response, send);
    const bytes = this.hosted.get(path);
    return bytes ? send(bytes) : response.writeHead(404).end();
  }

  private answerAsHub(
    url: URL,
    { headers }: IncomingMessage,
    response: ServerResponse,
    send: (bytes: Buffer) => void,
  ) {
    const isKnown = headers.authorization === `Bearer ${HUB_TOKEN}`;
    if (headers.authorization && !isKnown)
      return refuse(response, 401, undefined, 'Invalid credentials in Authorization header');
    if (url.pathname === '/api/models') return sendJson(response, this.search(url.searchParams));
    const route = /^(?:\/api\/models)?\/([^/]+\/[^/]+)\/(revision|tree|resolve)\/([^/]+)\/?(.*)$/.exec(
      url.pathname,
    );
    if (!route) return response.writeHead(404).end();
    const [, id, kind, revision, path] = route.map(decodeURIComponent);
    const repository = this.repositories.get(id);
    if (!repository || (repository.private && !isKnown))
      return isKnown ? refuse(response, 404, 'RepoNotFound') : refuse(response, 401);
    const commit = repository.refs.get(revision) ?? revision;
    const files = repository.commits.get(commit);
    if (!files) return refuse(response, 404, 'RevisionNotFound');
    const isLocked = Boolean(repository.gated) && !isKnown;
    if (kind === 'revision') return sendJson(response, infoOf(repository, commit));
    if (kind === 'tree') return this.sendPage(url, treeOf(repository, files, isLocked), response);
    if (isLocked) return refuse(response, 401, 'GatedRepo');
    const bytes = files.get(path);
    if (!bytes) return refuse(response, 404, 'EntryNotFound');
    response.setHeader('x-repo-commit', commit);
    if (!isLfs(path)) return send(bytes);
    const location = `${this.host(`lfs/${sha256(bytes)}/${path}`, bytes)}?Signature=signed`;
    response
      .writeHead(302, {
        location: encodeURI(location),
        'x-linked-etag': `"${sha256(bytes)}"`,
        'x-linked-size': bytes.length,
      })
      .end();
  }

  private sendPage(url: URL, tree: { path: string }[], response: ServerResponse) {
    const entries = tree.filter(
      ({ path }) => url.searchParams.get('recursive') === 'true' || !path.includes('/'),
    );
    const from = Number(url.searchParams.get('cursor'));
    url.searchParams.set('cursor', String(from + PAGE_SIZE));
    const link = from + PAGE_SIZE < entries.length && { link: `<${url.href}>; rel="next"` };
    sendJson(response, entries.slice(from, from + PAGE_SIZE), { ...link });
  }

  private search(query: URLSearchParams) {
    return [...this.repositories.values()]
      .filter((repository) => !repository.private)
      .map((repository) => infoOf(repository))
      .filter(({ id }) => id.toLowerCase().includes(query.get('search')?.toLowerCase() ?? ''))
      .filter(({ tags }) => query.getAll('filter').every((tag) => tags.includes(tag)))
      .sort((a, b) => b.downloads - a.downloads)
      .slice(0, Number(query.get('limit') ?? Infinity));
  }
}

export function startHub(tls?: { key: string; cert: string }) {
  return new StandInHub().start(tls);
}
