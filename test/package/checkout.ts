// Whatever installs or builds works on a copy of the checkout, outside it.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync, realpathSync, symlinkSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { outputOf } from '../support/programs.js';
import { temporaryFolder } from '../support/server.js';

/** The files that a clone would have. With `borrow`, it has this checkout's dependencies, to read. */
export function copyCheckout({ borrow }: { borrow: boolean }): string {
  const copy = temporaryFolder();
  const listed = execFileSync('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const path of listed.toString().split('\0').filter(existsSync)) cpSync(path, join(copy, path));
  if (borrow) symlinkSync(resolve('node_modules'), join(copy, 'node_modules'));
  return copy;
}

/** Without what `npm run` passes down, such as this checkout's .npmrc, which a user's install would not have. */
export function userEnvironment(): NodeJS.ProcessEnv {
  const passedDown = /^npm_(package|lifecycle|command|config_(onnx|local_prefix|save_exact|omit_lockfile))/;
  const names = Object.keys(process.env).filter((name) => passedDown.test(name));
  return { ...Object.fromEntries(names.map((name) => [name, undefined])), NODE_ENV: undefined };
}

/** Runs the README's install command on `source`, and returns the prefix that it went to. */
export async function installAsReadmeSays(source: string): Promise<string> {
  const [, command] = /^(.*npm install --global.*?) \S+( +#.*)?$/m.exec(readFileSync('README.md', 'utf8'))!;
  const prefix = temporaryFolder();
  const node = dirname(dirname(realpathSync(process.execPath)));
  const env = {
    ...userEnvironment(),
    npm_config_prefix: prefix,
    npm_config_audit: 'false',
    npm_config_prefer_offline: 'true',
    // So that nothing but the registry is asked, SQLite is compiled, against Node's own headers. Unoptimised is quicker.
    npm_config_build_from_source: 'true',
    ...(existsSync(join(node, 'include/node')) && { npm_config_nodedir: node }),
    CFLAGS: '-O0',
    CXXFLAGS: '-O0',
  };
  await outputOf('sh', ['-c', `${command} "$1"`, 'sh', source], { cwd: prefix, env });
  return prefix;
}
