import { TuneportError } from '../../common/errors.js';
import type { Home } from '../store/home.js';
import { findToken, type Token } from './token.js';

/** How one search or download reaches the outside. */
export interface Network {
  /** The Hub's address, without a final slash. */
  endpoint: string;
  token?: Token;
  offline: boolean;
  /** How long a server may stay silent. */
  timeoutMs: number;
  env: NodeJS.ProcessEnv;
}

const HUB = 'https://huggingface.co';
const DEFAULT_TIMEOUT_SECONDS = 30;
const MAX_TIMEOUT_SECONDS = 86_400;

function endpointOf(given: string): string {
  if (!/^https?:\/\//i.test(given) || !URL.canParse(given))
    throw new TuneportError('invalid_input', `HF_ENDPOINT must be an address such as ${HUB}.`);
  const { origin, pathname } = new URL(given);
  return origin + pathname.replace(/\/+$/, '');
}

export function networkOf(home: Home, env: NodeJS.ProcessEnv): Network {
  const seconds = Number(env.HF_HUB_DOWNLOAD_TIMEOUT);
  return {
    endpoint: endpointOf(env.HF_ENDPOINT?.trim() || HUB),
    token: findToken(home, env),
    offline: /^(1|on|yes|true)$/i.test(env.HF_HUB_OFFLINE ?? ''),
    timeoutMs: 1000 * (seconds > 0 ? Math.min(seconds, MAX_TIMEOUT_SECONDS) : DEFAULT_TIMEOUT_SECONDS),
    env,
  };
}
