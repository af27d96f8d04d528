import { createHash } from 'node:crypto';
import { cpSync, existsSync, mkdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

const LOCAL_STORAGE = 'Local Storage';

/** The folder for Chromium's data. Electron allows one instance for each such folder, so each home has its own. */
export function openProfile(home: string, defaultProfile: string): string {
  const isDefault = home === join(homedir(), '.tuneport');
  const name = createHash('sha256').update(home).digest('hex').slice(0, 16);
  const profile = isDefault ? defaultProfile : join(defaultProfile, 'homes', name);
  const isNew = mkdirSync(profile, { recursive: true }) !== undefined;
  // In version 0.1, every home's page kept its data in the default profile.
  const shared = join(defaultProfile, LOCAL_STORAGE);
  if (isNew && existsSync(shared)) {
    cpSync(shared, join(profile, LOCAL_STORAGE), {
      recursive: true,
      filter: (path) => !path.endsWith('LOCK'),
    });
  }
  return profile;
}
