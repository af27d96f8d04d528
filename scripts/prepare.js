// npm runs this after `npm ci`, for `npm link` and `npm pack`, and to install the package from git or from a folder.
import { existsSync } from 'node:fs';
import { build, checkNode, compileSqlite, install } from './steps.js';

const { env } = process;
const isFromGit = env._PACOTE_NO_PREPARE_ !== undefined;
const isGlobal = env.npm_config_global === 'true' || env.npm_config_location === 'global';
const hasBuildTools = existsSync(new URL('../node_modules/vite', import.meta.url));
const isPacking = ['pack', 'publish'].includes(env.npm_command) || env.npm_config_install_links === 'true';
const isLinking = !isPacking && (env.npm_command === 'link' || isGlobal);

checkNode();
if (isFromGit && isLinking) {
  console.error('Add --install-links. Without it, npm links to a temporary clone, and then deletes that.');
  process.exit(1);
}
// What is left is `npm ci --omit=dev`, which asks for no build tools.
if (hasBuildTools || isPacking || isLinking) {
  if (!hasBuildTools) install();
  if (isLinking) compileSqlite();
  await build();
}
