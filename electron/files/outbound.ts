// Requests to addresses that a client chose. They must not reach into the network that the server stands in.
import { type LookupAddress, promises as dns } from 'node:dns';
import { type IncomingMessage, request as plainRequest, type RequestOptions } from 'node:http';
import { request as secureRequest } from 'node:https';
import { BlockList, isIP, type LookupFunction } from 'node:net';
import { TuneportError } from '../../common/errors.js';

export interface OutboundPolicy {
  /** Host names or addresses that may be reached although they are private. */
  allowedPrivateHosts: string[];
  resolve?: (hostname: string) => Promise<LookupAddress[]>;
}

const PRIVATE = new BlockList();
// An IPv4 range also covers its IPv4-mapped IPv6 form.
for (const range of [
  '0.0.0.0/8',
  '10.0.0.0/8',
  '100.64.0.0/10',
  '127.0.0.0/8',
  '169.254.0.0/16',
  '172.16.0.0/12',
  '192.0.0.0/24',
  '192.168.0.0/16',
  '198.18.0.0/15',
  '224.0.0.0/3',
  '::/96',
  '64:ff9b::/32',
  '2002::/16',
  'fc00::/7',
  'fe80::/9',
  'ff00::/8',
]) {
  const [address = '', bits] = range.split('/');
  PRIVATE.addSubnet(address, Number(bits), isIP(address) === 6 ? 'ipv6' : 'ipv4');
}

export function isPrivateAddress(address: string): boolean {
  return PRIVATE.check(address, isIP(address) === 6 ? 'ipv6' : 'ipv4');
}

/** Returns the addresses that the URL may be reached at, or throws. */
export async function requirePermitted(url: URL, policy: OutboundPolicy): Promise<LookupAddress[]> {
  if (!/^https?:$/.test(url.protocol))
    throw new TuneportError('forbidden', `${url.protocol} URLs are not followed.`);
  const hostname = url.hostname.replace(/^\[|\]$/g, '');
  const resolve = policy.resolve ?? ((name) => dns.lookup(name, { all: true }));
  const family = isIP(hostname);
  const addresses = family ? [{ address: hostname, family }] : await resolve(hostname);
  if (
    !policy.allowedPrivateHosts.includes(hostname) &&
    addresses.some(({ address }) => isPrivateAddress(address))
  ) {
    throw new TuneportError(
      'forbidden',
      `${hostname} is a private address. The owner can allow it with --allow-private-host.`,
    );
  }
  return addresses;
}

/** Sends one request, to the very addresses that were checked. It follows no redirect. */
export async function sendOutbound(
  url: URL,
  policy: OutboundPolicy,
  options: RequestOptions,
  body?: string,
): Promise<IncomingMessage> {
  const addresses = await requirePermitted(url, policy);
  const lookup: LookupFunction = (_hostname, { all }, answer) => {
    if (all) answer(null, addresses);
    else answer(null, addresses[0]?.address ?? '', addresses[0]?.family);
  };
  const request = url.protocol === 'https:' ? secureRequest : plainRequest;
  return new Promise((resolve, reject) => {
    request(url, { ...options, lookup, agent: false }, resolve)
      .on('error', reject)
      .end(body);
  });
}
