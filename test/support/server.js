// Starts the built app as users do: as a process of its own, on a home of its own.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import OpenAI from 'openai';

export const BIN = fileURLToPath(new URL('../../dist/electron/cli/main.js', import.meta.url));

/** A new temporary folder. The test runners' set-up points the system's at one that it removes afterwards. */
export function temporaryFolder() {
  return mkdtempSync(join(tmpdir(), 'tuneport-test-'));
}

/** Runs one command. It resolves whatever the exit code; `json` is the parsed output under --json. */
export function cli(home, args, { env = {}, cwd } = {}) {
  return new Promise((resolve) => {
    const options = { env: { ...process.env, ...env }, cwd, maxBuffer: 2 ** 28 };
    execFile(process.execPath, [BIN, '--home', home, ...args], options, (error, stdout, stderr) => {
      const json = args.includes('--json') && stdout ? JSON.parse(stdout) : undefined;
      resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr, json });
    });
  });
}

/** Polls until `check` gives something truthy, and returns that. */
export async function until(check, what = String(check), patienceMs = 90_000) {
  for (const deadline = Date.now() + patienceMs; Date.now() < deadline; await sleep(25)) {
    const result = await check();
    if (result) return result;
  }
  throw new Error(`Gave up waiting for ${what}`);
}

export function isAlive(pid) {
  try {
    process.kill(pid, 0);
    // An orphan stays a zombie until the init process reaps it.
    return process.platform !== 'linux' || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/** `mode: []` starts it as a bare `tuneport`. With `port: null` the home's own is used. A home that is not given is made, and removed by `stop`. */
export async function startServer({
  home,
  args = [],
  env = {},
  mode = ['--serve'],
  port = 0,
  bin = BIN,
} = {}) {
  const folder = home ?? temporaryFolder();
  const portFlag = port === null ? [] : ['--port', String(port)];
  const child = spawn(process.execPath, [bin, ...mode, '--home', folder, ...portFlag, ...args], {
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const output = { stdout: '', stderr: '' };
  const exited = once(child, 'close').then(([code, signal]) => code ?? signal);
  const publicUrl = await new Promise((resolve, reject) => {
    child.stderr.on('data', (text) => (output.stderr += text));
    child.stdout.on('data', (text) => {
      const match = /^Listening on (\S+)\n/m.exec((output.stdout += text));
      if (match) resolve(match[1]);
    });
    void exited.then((code) => reject(new Error(`The server exited (${code}): ${output.stderr}`)));
  });
  // A port that speaks TLS takes plain HTTP from loopback.
  const url = publicUrl.replace(/^https/, 'http');
  const token = readFileSync(join(folder, 'owner-token'), 'utf8').trim();

  /** As the owner, unless `headers` says otherwise. */
  const request = (method, path, body, { headers, signal } = {}) =>
    fetch(url + path, {
      method,
      signal,
      headers: { authorization: `Bearer ${token}`, ...headers },
      body: body === undefined || body instanceof FormData ? body : JSON.stringify(body),
    });

  /** The JSON of a successful answer. Throws an error with `status`, `code` and `fields` for any other. */
  async function api(method, path, body) {
    const response = await request(method, path, body);
    const json = await response.json();
    if (response.ok) return json;
    throw Object.assign(new Error(json.error.message), json.error, { status: response.status });
  }

  return {
    url,
    publicUrl,
    token,
    home: folder,
    pid: child.pid,
    output,
    exited,
    request,
    api,
    ownerUrl: `${url}/#token=${token}`,
    openai: new OpenAI({ baseURL: `${url}/v1`, apiKey: 'unused', maxRetries: 0 }),
    importModel: (path, name, options = {}) => api('POST', '/api/models', { path, name, ...options }),
    run: (model, input) => api('POST', '/api/runs', { model, input }),
    statusOf: async (name) => (await api('GET', `/api/models/${encodeURIComponent(name)}`)).status,
    async stop(signal = 'SIGTERM') {
      child.kill(signal);
      const code = await exited;
      if (!home) rmSync(folder, { recursive: true, force: true });
      return code;
    },
  };
}
