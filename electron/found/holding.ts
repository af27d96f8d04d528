import { readFile } from 'node:fs/promises';
import type { FoundModel } from '../../common/storage.js';
import { type Candidate, statsOf } from '../watched/candidates.js';

/** A model as another tool holds it. */
export interface Holding extends Pick<FoundModel, 'title' | 'name' | 'format' | 'path' | 'size'> {
  /** The file or folder to import. */
  source: string;
  revision?: string;
}

/** Where a tool looks for its files. */
export interface Surroundings {
  env: NodeJS.ProcessEnv;
  userFolder: string;
}

/** Undefined when it cannot be read. Another tool's files are no reason to fail. */
export async function readText(path: string): Promise<string | undefined> {
  const stats = await statsOf(path);
  if (!stats?.isFile() || stats.size > 2 ** 22) return undefined;
  return (await readFile(path, 'utf8').catch(() => undefined))?.trim();
}

export async function readJson(path: string): Promise<unknown> {
  try {
    return JSON.parse((await readText(path)) ?? '');
  } catch {
    return undefined;
  }
}

export async function holdingOf(candidate: Candidate, title: string): Promise<Holding> {
  const { path: source, name, format, weights, companions } = candidate;
  const stats = await Promise.all([...weights, ...companions].map(statsOf));
  const size = stats.reduce((total, each) => total + (each?.size ?? 0), 0);
  return { title, name, format, path: weights[0], size, source };
}
