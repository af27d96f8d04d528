// Node's module hooks for users' code. They run on a thread of their own.
import { readFile } from 'node:fs/promises';
import type { LoadHook, ResolveHook } from 'node:module';
import { fileURLToPath } from 'node:url';
import { systemCodeOf } from '../../common/errors.js';

const NOT_FOUND: unknown[] = ['ERR_MODULE_NOT_FOUND', 'ERR_UNSUPPORTED_DIR_IMPORT'];

/** TypeScript lets `./a.js` and `./a` stand for `./a.ts`. */
function spellingsOf(specifier: string): string[] {
  if (!specifier.startsWith('.')) return [];
  if (/\.m?js$/.test(specifier)) return [specifier.replace(/js$/, 'ts')];
  return ['.ts', '.js', '/index.ts', '/index.js'].map((ending) => specifier + ending);
}

export const resolve: ResolveHook = async (specifier, context, nextResolve) => {
  // Always this app's own SDK, whatever the folder has installed, so that the two agree.
  if (/^tuneport(\/|$)/.test(specifier))
    return nextResolve(specifier, { ...context, parentURL: import.meta.url });
  let firstError: unknown;
  for (const spelling of [specifier, ...spellingsOf(specifier)]) {
    try {
      return await nextResolve(spelling, context);
    } catch (error) {
      if (!NOT_FOUND.includes(systemCodeOf(error))) throw error;
      firstError ??= error;
    }
  }
  throw firstError;
};

/** File by file, so that `import.meta.url` and stack traces name the sources. */
export const load: LoadHook = async (url, context, nextLoad) => {
  if (!/^file:.*\.m?ts$/.test(url)) return nextLoad(url, context);
  const { transform } = await import('esbuild');
  const sourcefile = fileURLToPath(url);
  const { code } = await transform(await readFile(sourcefile), {
    loader: 'ts',
    format: 'esm',
    target: `node${process.versions.node}`,
    sourcemap: 'inline',
    sourcesContent: false,
    sourcefile,
  });
  return { format: 'module', source: code, shortCircuit: true };
};
