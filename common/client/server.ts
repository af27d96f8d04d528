import type { ErrorBody } from '../api.js';
import { TuneportError } from '../errors.js';

export interface ServerOptions {
  /** Default: TUNEPORT_URL, or http://127.0.0.1:11711. */
  baseUrl?: string;
  /** Default: TUNEPORT_API_KEY. */
  apiKey?: string;
}

function variable(name: string): string | undefined {
  // The client also runs in browsers, which have no `process`.
  return (
    (globalThis as { process?: { env: Record<string, string | undefined> } }).process?.env[name] || undefined
  );
}

/** A server's address and key. */
export class Server {
  readonly baseUrl: string;
  private readonly apiKey: string | undefined;

  constructor({ baseUrl, apiKey }: ServerOptions) {
    this.baseUrl = (baseUrl ?? variable('TUNEPORT_URL') ?? 'http://127.0.0.1:11711').replace(/\/+$/, '');
    this.apiKey = apiKey ?? variable('TUNEPORT_API_KEY');
  }

  /** Throws the server's error for any answer but a success. */
  async fetch(
    path: string,
    init: Omit<RequestInit, 'headers'> & { headers?: Record<string, string> } = {},
  ): Promise<Response> {
    const headers = { ...init.headers, ...(this.apiKey && { authorization: `Bearer ${this.apiKey}` }) };
    const response = await fetch(this.baseUrl + path, { ...init, headers }).catch((error: unknown) => {
      init.signal?.throwIfAborted();
      throw new Error(
        `Tuneport does not answer at ${this.baseUrl}. Open the app, or run "tuneport --serve".`,
        { cause: error },
      );
    });
    if (response.ok) return response;
    const body = (await response.json().catch(() => undefined)) as Partial<ErrorBody> | undefined;
    throw TuneportError.from(
      body?.error ?? { code: 'internal', message: `${response.url} answered ${response.status}.` },
    );
  }
}
