import type { Agent } from 'node:http';
import { BlockList, isIP } from 'node:net';
import { TuneportError } from '../../common/errors.js';

const unbracketed = (host: string): string => host.replace(/^\[|\]$/g, '');

function isInRange(host: string, range: string): boolean {
  const [network = '', bits] = range.split('/');
  const family = isIP(host);
  if (!family || isIP(network) !== family || !(Number(bits) <= (family === 4 ? 32 : 128))) return false;
  const type = family === 4 ? 'ipv4' : 'ipv6';
  const list = new BlockList();
  list.addSubnet(network, Number(bits), type);
  return list.check(host, type);
}

/** Whether one entry of NO_PROXY covers the address: a domain and all below it, a port of one, or a range. */
function covers(entry: string, url: URL): boolean {
  const host = unbracketed(url.hostname);
  if (entry === '*' || entry === host) return true;
  if (/\/\d+$/.test(entry)) return isInRange(host, entry);
  const [, name = '', port] = /^(?:\*?\.)?(.*?)(?::(\d+))?$/.exec(entry) ?? [];
  if (port && port !== (url.port || (url.protocol === 'https:' ? '443' : '80'))) return false;
  return host === unbracketed(name) || (name !== '' && !isIP(host) && host.endsWith(`.${name}`));
}

export function proxyFor(url: URL, env: NodeJS.ProcessEnv): URL | undefined {
  const read = (name: string): string => (env[name.toLowerCase()] || env[name] || '').trim();
  const variable = url.protocol === 'https:' ? 'HTTPS_PROXY' : 'HTTP_PROXY';
  const given = read(variable);
  const exempt = read('NO_PROXY')
    .toLowerCase()
    .split(/[\s,]+/);
  if (!given || exempt.some((entry) => covers(entry, url))) return undefined;
  const address = given.includes('://') ? given : `http://${given}`;
  if (/^https?:/i.test(address) && URL.canParse(address)) return new URL(address);
  throw new TuneportError('invalid_input', `${variable} must be an address such as http://proxy:3128.`);
}

/** `signal` also ends a connection to a proxy that never answers. */
export async function proxyAgent(proxy: URL, target: URL, signal: AbortSignal): Promise<Agent> {
  return target.protocol === 'https:'
    ? new (await import('https-proxy-agent')).HttpsProxyAgent(proxy, { signal })
    : new (await import('http-proxy-agent')).HttpProxyAgent(proxy, { signal });
}
