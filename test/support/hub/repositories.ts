// What the stand-in for the Hub holds, and the JSON in which the Hub describes such things.
import { createHash } from 'node:crypto';

export type Files = Record<string, Buffer | string>;

export interface RepositoryOptions {
  /** Anyone may list it, with its hashes masked; only the token may read its files. */
  gated?: boolean;
  private?: boolean;
  license?: string;
  task?: string;
  downloads?: number;
  /** The branch or tag to move. Default: main. */
  revision?: string;
  /** Sizes to claim in place of the true ones. */
  sizes?: Record<string, number>;
}

export interface Repository extends RepositoryOptions {
  id: string;
  refs: Map<string, string>;
  commits: Map<string, Map<string, Buffer>>;
}

export const sha256 = (bytes: Buffer | string) => createHash('sha256').update(bytes).digest('hex');

export const gitId = (bytes: Buffer) =>
  createHash('sha1').update(`blob ${bytes.length}\0`).update(bytes).digest('hex');

export const isLfs = (path: string) => /\.(gguf|onnx|ort|onnx_data|bin|safetensors)$/.test(path);

export function treeOf(repository: Repository, files: Map<string, Buffer>, masked: boolean) {
  const folders = new Set(
    [...files.keys()].filter((path) => path.includes('/')).map((path) => path.split('/')[0]),
  );
  return [
    ...[...folders].map((path) => ({ type: 'directory', oid: gitId(Buffer.from(path)), size: 0, path })),
    ...[...files].map(([path, bytes]) => {
      const size = repository.sizes?.[path] ?? bytes.length;
      if (!isLfs(path)) return { type: 'file', oid: gitId(bytes), size, path };
      const pointer = Buffer.from(
        `version https://git-lfs.github.com/spec/v1\noid sha256:${sha256(bytes)}\nsize ${size}\n`,
      );
      const lfs = { oid: masked ? '*'.repeat(64) : sha256(bytes), size, pointerSize: pointer.length };
      return { type: 'file', oid: gitId(pointer), size, path, lfs };
    }),
  ];
}

export function infoOf(repository: Repository, commit = repository.refs.get('main')!) {
  const { id, license, task, gated, downloads = 0 } = repository;
  const files = [...repository.commits.get(commit)!];
  const formats = ['gguf', 'onnx'].filter((format) => files.some(([path]) => path.endsWith(`.${format}`)));
  return {
    id,
    sha: commit,
    private: repository.private ?? false,
    gated: gated ? 'manual' : false,
    pipeline_tag: task,
    downloads,
    likes: Math.floor(downloads / 1000),
    tags: [...formats, ...(license ? [`license:${license}`] : [])],
    cardData: license && { license },
    siblings: files.map(([rfilename, bytes]) => ({
      rfilename,
      size: bytes.length,
      blobId: gitId(bytes),
      ...(isLfs(rfilename) && { lfs: { sha256: sha256(bytes), size: bytes.length, pointerSize: 130 } }),
    })),
  };
}
