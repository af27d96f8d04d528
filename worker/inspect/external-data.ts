// Where an ONNX graph's external data may really be, once symbolic links are followed.
import { realpathSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';

const HUB_SNAPSHOT = /^(.*)[\\/](models--[^\\/]+)[\\/]snapshots[\\/]/;

function isInside(folders: string[], file: string): boolean {
  const real = realpathSync(file);
  return folders.some((folder) => real.startsWith(folder.endsWith(sep) ? folder : folder + sep));
}

/** ONNX Runtime's own rule: under the graph's folder, or under the folder that a linked graph really is in. */
export function isBesideGraph(graph: string, data: string): boolean {
  return isInside([realpathSync(dirname(graph)), dirname(realpathSync(graph))], data);
}

/** The Hugging Face cache links each file of a snapshot to a blob, and may spread those over folders. */
export function isCachedBlob(graph: string, data: string): boolean {
  const [, cache, repository] = HUB_SNAPSHOT.exec(realpathSync(dirname(graph)) + sep) ?? [];
  return !!cache && !!repository && isInside([join(cache, repository, 'blobs'), join(cache, 'blobs')], data);
}
