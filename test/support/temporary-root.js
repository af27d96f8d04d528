// Gives a test run one temporary folder for everything that it writes, and removes that at the end.
import { mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export default function setup() {
  const root = mkdtempSync(join(tmpdir(), 'tuneport-'));
  process.env.TMPDIR = process.env.TEMP = root;
  return () => rm(root, { recursive: true, force: true });
}
