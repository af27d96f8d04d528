// Copies the dependencies that the lock file names for production, without what the target cannot use.
import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join, relative, sep } from 'node:path';

/** The shipped Node takes the Node-API build of SQLite, and TypeScript is only a peer that node-llama-cpp accepts. */
const UNUSED = ['node_modules/better-sqlite3', 'node_modules/typescript'];

/** npm also installs llama.cpp for other processors. Its CUDA builds are 540 MB, and Vulkan serves the same cards. */
function isSpareLlama(path, { arch, cuda }) {
  const build = /@node-llama-cpp\/\w+-(\w+)(-cuda)?/.exec(path);
  return build !== null && (build[1] !== arch || (build[2] !== undefined && !cuda));
}

/** The lock file's `packages` that ship, by their paths. `target` is `{ platform, arch, cuda }`. */
export function shippedPackages(packages, target) {
  const suits = (allowed, value) => allowed?.includes(value) ?? true;
  return Object.entries(packages)
    .filter(([path, { dev, os, cpu, libc }]) => {
      if (path === '' || dev || UNUSED.includes(path) || isSpareLlama(path, target)) return false;
      return suits(os, target.platform) && suits(cpu, target.arch) && suits(libc, 'glibc');
    })
    .map(([path]) => path);
}

/** Whether a file or folder inside a shipped package is of any use on the target. */
export function isNeeded(path, { platform, arch }) {
  const runtime = /onnxruntime-node\/bin\/napi-v\d+\/(\w+)(?:\/(\w+))?/.exec(path);
  if (runtime) return runtime[1] === platform && (runtime[2] ?? arch) === arch;
  const sqlite = /better-sqlite3-napi\/prebuilds\/(.+)/.exec(path);
  if (sqlite) return sqlite[1] === `${platform}-${arch}.node`;
  const sources = /better-sqlite3-napi\/(deps|src)$|node-llama-cpp\/llama\/gitRelease\.bundle$/;
  return !sources.test(path) && !/\.[cm]?js\.map$|\.musl\.node$/.test(path);
}

export function copyDependencies(project, destination, target) {
  const { packages } = JSON.parse(readFileSync(join(project, 'package-lock.json'), 'utf8'));
  for (const path of shippedPackages(packages, target)) {
    const source = join(project, path);
    if (!existsSync(source)) {
      const { optional, devOptional } = packages[path];
      if (optional || devOptional) continue;
      throw new Error(`${path} is not installed. Run "npm run setup".`);
    }
    // What lies in a package's own node_modules has its own entries in the lock file.
    const filter = (file) =>
      file !== join(source, 'node_modules') && isNeeded(relative(project, file).replaceAll(sep, '/'), target);
    cpSync(source, join(destination, path), { recursive: true, filter });
  }
}
