import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createSecureContext } from 'node:tls';
import { invalidField, messageOf } from '../../common/errors.js';
import type { Config } from '../config.js';

export interface Certificate {
  cert: Buffer;
  key: Buffer;
  /** Whether it was issued for this host name. */
  names(host: string): boolean;
}

function attempt<Result>(field: string, failure: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw invalidField(field, `${failure} (${messageOf(error)})`);
  }
}

/** Undefined when TLS is not asked for. */
export function readCertificate({ tlsCert, tlsKey }: Config): Certificate | undefined {
  if (!tlsCert && !tlsKey) return undefined;
  if (!tlsCert || !tlsKey)
    throw invalidField(tlsCert ? 'tlsKey' : 'tlsCert', 'TLS needs both --tls-cert and --tls-key');
  const cert = attempt('tlsCert', `${tlsCert} cannot be read`, () => readFileSync(tlsCert));
  const key = attempt('tlsKey', `${tlsKey} cannot be read`, () => readFileSync(tlsKey));
  const parsed = attempt('tlsCert', `${tlsCert} is not a PEM certificate`, () => new X509Certificate(cert));
  attempt('tlsKey', `${tlsKey} is not the unencrypted PEM key of ${tlsCert}`, () =>
    createSecureContext({ cert, key }),
  );
  return { cert, key, names: (host) => /^[\w.-]+$/.test(host) && parsed.checkHost(host) !== undefined };
}
