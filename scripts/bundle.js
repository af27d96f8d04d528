// The two programs whose start users wait for, each as a few files: Node takes far longer to load many small ones.
import { readFileSync } from 'node:fs';
import { dirname, join, posix, relative, sep } from 'node:path';

export const PROGRAMS = [
  {
    entry: 'electron/cli/main.ts',
    packages: /^(fastify|@fastify\/|zod|ajv|prom-client|commander|mime)/,
  },
  {
    entry: 'worker/main.ts',
    packages: /^(@bufbuild\/protobuf|onnx-buf)/,
    // A user's predictor imports these too, and must get the same classes.
    separate: 'common',
  },
];

/** The bundled CommonJS packages load Node's own modules with this. */
const BANNER = `import { createRequire as createBundleRequire } from 'node:module';
const require = createBundleRequire(import.meta.url);`;

/** A program's files all lie in its entry's folder, so that one relative path serves them all. */
export const chunksOf = ({ entry }) => ({ folder: join('dist', dirname(entry)), prefix: 'chunk-' });

export function bundleOptions(root, program) {
  const { entry, packages, separate } = program;
  const builtPath = (source) =>
    `./${posix.join(...relative(join(root, dirname(entry)), source).split(sep))}`.replace(/\.ts$/, '.js');
  const setup = (build) => {
    build.onResolve({ filter: /./ }, ({ path, importer, resolveDir, kind }) => {
      if (kind === 'entry-point' || !importer.endsWith('.ts') || packages.test(path)) return undefined;
      if (!path.startsWith('.')) return { path, external: true };
      const source = join(resolveDir, path);
      const isSeparate = separate && source.startsWith(join(root, separate) + sep);
      return isSeparate ? { path: builtPath(source), external: true } : undefined;
    });
    // Each module keeps the address of its own built file, by which it finds its neighbours.
    build.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const address = `(new URL(${JSON.stringify(builtPath(path))}, import.meta.url).href)`;
      return { contents: readFileSync(path, 'utf8').replaceAll('import.meta.url', address), loader: 'ts' };
    });
  };
  const { folder, prefix } = chunksOf(program);
  return {
    entryPoints: [entry],
    outdir: folder,
    chunkNames: `${prefix}[hash]`,
    bundle: true,
    splitting: true,
    format: 'esm',
    banner: { js: BANNER },
    plugins: [{ name: 'program', setup }],
  };
}
