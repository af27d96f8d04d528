import { createHash, hash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { invalidField, messageOf, systemCodeOf } from '../../../common/errors.js';
import { formatBytes } from '../../../common/format.js';
import { checkImage, IMAGE_NAME } from '../../../common/image-check.js';
import { labelOfFolder, tidyLabel } from '../../../common/labels.js';
import { type Content, PREVIEW_ROWS } from '../collect.js';
import type { FileTree } from '../containers/folder.js';
import { LIMITS } from '../limits.js';
import { choosePart, isSplitName } from '../parts.js';
import type { Reading, SourceRecord } from '../source.js';

const KIND = 'labelled-images';

/** The folders directly under `root` that hold any of the names. */
function foldersIn(root: string, names: string[]): string[] {
  const inside = names.filter((name) => name.startsWith(root) && name.includes('/', root.length));
  return [...new Set(inside.map((name) => name.slice(root.length, name.indexOf('/', root.length))))];
}

/** Goes down through wrapping folders, and into one split, to the folder whose sub-folders are the classes. */
function findClassRoot(images: string[], reading: Reading): { root: string; leftOut: string[] } {
  const leftOut: string[] = [];
  for (let root = ''; ;) {
    const parent = root;
    const folders = foldersIn(parent, images);
    const nested = foldersIn(
      parent,
      images.map((name) => posix.dirname(name)),
    );
    // A folder named "train" with the pictures directly in it is a class of vehicles.
    const splits = nested.filter(isSplitName);
    if (nested.length === 0 || (folders.length > 1 && splits.length === 0)) return { root, leftOut };
    const others = folders.filter((folder) => !splits.includes(folder));
    const chosen = folders.length === 1 ? folders[0] : choosePart([...splits, ...others], 'folder', reading);
    leftOut.push(...folders.filter((folder) => folder !== chosen).map((folder) => `${parent}${folder}/`));
    root += `${chosen}/`;
  }
}

async function readImage(tree: FileTree, name: string, root: string, number: number): Promise<SourceRecord> {
  const reject = (reason: string, remedy: string): SourceRecord => ({
    number,
    problem: { field: name, reason, remedy },
  });
  if (tree.sizeOf(name) > LIMITS.imageBytes) {
    return reject(`It is larger than ${formatBytes(LIMITS.imageBytes)}.`, 'Make it smaller, or remove it.');
  }
  const image = await tree.pathOf(name);
  let bytes: Buffer;
  try {
    bytes = readFileSync(image);
  } catch (error) {
    return reject(
      `It cannot be opened (${systemCodeOf(error) ?? messageOf(error)}).`,
      'Check its link and permissions.',
    );
  }
  const fault = checkImage(bytes);
  if (fault) return reject(fault.reason, fault.remedy);
  const [folder] = foldersIn(root, [name]);
  if (folder === undefined)
    return reject('It is in no class folder.', 'Move it into a sub-folder named after its class.');
  return {
    number,
    values: { image, label: tidyLabel(labelOfFolder(folder)) },
    digest: hash('sha256', bytes),
  };
}

/** `names` are the tree's files without the junk, sorted. */
export function openImageFolder(tree: FileTree, names: string[], reading: Reading): Omit<Content, 'format'> {
  if ((reading.given.kind ?? KIND) !== KIND)
    throw invalidField('kind', `images can only be read as ${KIND}.`);
  const images = names.filter((name) => IMAGE_NAME.test(name));
  const { root, leftOut } = findClassRoot(images.length > 0 ? images : names, reading);
  const files = names.filter((name) => !leftOut.some((folder) => name.startsWith(folder)));
  const contents = createHash('sha256');
  const previewNames = new Map<string, string>();

  async function* records(): AsyncGenerator<SourceRecord> {
    for (const [index, name] of files.entries()) {
      // Small files read far faster synchronously, so the loop must let a cancel in itself.
      if (index % 16 === 0) await setImmediate();
      reading.progress('Reading the images', index, files.length);
      const record = await readImage(tree, name, root, index + 1);
      contents.update(`${name.normalize('NFC')}\0${'values' in record ? record.digest : ''}\0`);
      if ('values' in record && previewNames.size < PREVIEW_ROWS)
        previewNames.set(String(record.values.image), name);
      yield record;
    }
  }

  return {
    kind: KIND,
    kinds: [KIND],
    availableColumns: [],
    records: records(),
    toRow: ({ image, label }) => ({ image: String(image), label: String(label) }),
    toPreview: (row) => ('image' in row ? { ...row, image: previewNames.get(row.image) ?? row.image } : row),
    sha256: () => Promise.resolve(contents.digest('hex')),
  };
}
