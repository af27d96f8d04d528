import { readdirSync, readFileSync } from 'node:fs';

export interface Block {
  page: string;
  language: string;
  code: string;
}

const FENCE = /^ *```(\w*)\n(.*?)^ *```$/gms;

export const PAGES = [
  'README.md',
  ...readdirSync('docs', { recursive: true, encoding: 'utf8' })
    .filter((path) => path.endsWith('.md'))
    .map((path) => `docs/${path.replaceAll('\\', '/')}`)
    .sort(),
];

export const textOf = (page: string): string => readFileSync(page, 'utf8');
export const proseOf = (page: string): string => textOf(page).replace(FENCE, '');

export function blocksOf(page: string): Block[] {
  return [...textOf(page).matchAll(FENCE)].map(([, language, code]) => ({ page, language, code }));
}

/** A shell block's commands, each on one line and without its comment. */
export function commandsOf({ code }: Block): string[] {
  const lines = code.replace(/\s*\\\n\s*/g, ' ').split('\n');
  return lines.map((line) => line.replace(/(^|\s+)# .*/, '').trim()).filter(Boolean);
}
