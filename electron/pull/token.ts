import { readFileSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { invalidField } from '../../common/errors.js';
import type { HubStatus } from '../../common/pulls.js';
import type { Home } from '../store/home.js';

export interface Token {
  value: string;
  source: NonNullable<HubStatus['token']>;
}

const SAVED_TOKEN = 'hub-token';
const WELL_FORMED = /^[!-~]{1,4096}$/;

function readIfThere(path: string): string | undefined {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return undefined;
  }
}

/** Where `hf auth login` keeps its token. */
function loginFile({ HF_TOKEN_PATH, HF_HOME, XDG_CACHE_HOME }: NodeJS.ProcessEnv): string {
  const folder = HF_HOME || join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'huggingface');
  return (HF_TOKEN_PATH || join(folder, 'token')).replace(/^~(?=[\\/])/, homedir);
}

export function findToken(home: Home, env: NodeJS.ProcessEnv): Token | undefined {
  const places: [Token['source'], string | undefined][] = [
    ['environment', env.HF_TOKEN || env.HUGGING_FACE_HUB_TOKEN],
    ['saved', readIfThere(home.path(SAVED_TOKEN))],
    ['hugging-face', readIfThere(loginFile(env))],
  ];
  return places
    .map(([source, text = '']) => ({ source, value: text.trim() }))
    .find(({ value }) => WELL_FORMED.test(value));
}

export function saveToken(home: Home, token: string): void {
  if (!WELL_FORMED.test(token.trim()))
    throw invalidField('token', 'must be one word, such as hf_…, from your Hugging Face settings');
  home.writePrivately(SAVED_TOKEN, `${token.trim()}\n`);
}

export function forgetToken(home: Home): void {
  rmSync(home.path(SAVED_TOKEN), { force: true });
}
