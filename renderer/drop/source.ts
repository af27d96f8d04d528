import { BUNDLE_EXTENSION } from '../../common/storage.js';
import type { Watcher } from '../api/http.js';
import { upload } from '../api/upload.js';
import { desktop } from './desktop.js';

/** Something that the user handed over, wherever it is. */
export interface Source {
  name: string;
  /** Gives a path that the server can read, uploading first if it must. */
  locate: (watcher: Watcher) => Promise<string>;
}

/** A dropped or chosen file or folder. */
export interface Item {
  name: string;
  /** Only the desktop app knows it. */
  localPath?: string;
  files: { path: string; open: () => Promise<File> }[];
}

const MODEL_FILE = /\.(gguf|onnx|ort)$/i;
const SHARD = /-\d{5}-of-\d{5}\.gguf$/i;
const GRAPH_OF_SEVERAL = /^(en|de)coder_.*\.(onnx|ort)$/i;
/** What makes a folder a predictor or a Cog model, at its top level. */
const CODE_MARKER = /^([^/]+\/)?(predictor\.m?[jt]s|cog\.yaml)$/;

export function holdsModel(item: Item): boolean {
  return item.files.some(
    ({ path }) => MODEL_FILE.test(path) || path.endsWith(BUNDLE_EXTENSION) || CODE_MARKER.test(path),
  );
}

export function baseName(path: string): string {
  return path.split(/[\\/]/).findLast(Boolean) ?? path;
}

export function sourceAt(path: string): Source {
  return { name: baseName(path), locate: () => Promise.resolve(path) };
}

function stemOf(name: string): string {
  if (GRAPH_OF_SEVERAL.test(name)) return 'encoder-decoder';
  return CODE_MARKER.test(name) ? 'predictor' : name.replace(SHARD, '').replace(MODEL_FILE, '');
}

/** Several items as one source, such as the shards of a model or a folder for each class. */
export function bundle(items: Item[]): Source {
  // The server finds the rest of a model from any one of its files.
  const lead = items.length === 1 ? items[0] : items.find(holdsModel);
  if (lead?.localPath) return sourceAt(lead.localPath);
  // The server may name what it gets after the folder that holds it.
  const stem = lead ? stemOf(lead.name) : 'dropped-files';
  const folder = items.length > 1 || stem !== lead?.name ? `${stem}/` : '';
  return {
    name: lead?.name ?? `${items.length} items`,
    async locate(watcher) {
      const files = items.flatMap((item) => item.files);
      const opened = files.map(async ({ path, open }) => ({ path: folder + path, file: await open() }));
      return upload(await Promise.all(opened), watcher);
    },
  };
}

/** One source for each whole model, or one for all when the items belong together. */
export function modelSources(items: Item[]): Source[] {
  // A file that is named after a model goes with it, as voice.onnx.json does with voice.onnx.
  const groups = items
    .filter((item) => holdsModel(item) && !SHARD.test(item.name) && !GRAPH_OF_SEVERAL.test(item.name))
    .map((model) => [
      model,
      ...items.filter((item) => !holdsModel(item) && item.name.startsWith(model.name)),
    ]);
  return groups.flat().length === items.length ? groups.map(bundle) : [bundle(items)];
}

export function itemOfFile(file: File): Item {
  const files = [{ path: file.webkitRelativePath || file.name, open: () => Promise.resolve(file) }];
  return { name: file.name, localPath: desktop?.pathForFile(file), files };
}
