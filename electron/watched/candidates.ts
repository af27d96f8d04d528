// Finds what looks like a model under a folder, by names alone. Nothing is opened.
import type { Stats } from 'node:fs';
import { readdir, realpath, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { isIgnoredName } from '../../common/code-folders.js';
import {
  graphSetOf,
  PREDICTOR_FILES,
  shardsOf,
  SIDE_FILES,
  USUAL_ENTRIES,
} from '../../common/model-files.js';
import { isGeneralName, suggestName, toModelName } from '../../common/model-names.js';
import { BUNDLE_EXTENSION, type WatchedFolder } from '../../common/storage.js';

export const MAX_DEPTH = 4;

const CODE_MARKERS = [...PREDICTOR_FILES, 'cog.yaml'];
const GRAPH = /\.(onnx|ort)$/i;
/** What browsers and download managers keep beside a file until it is whole. */
const UNFINISHED = ['.part', '.partial', '.crdownload', '.aria2', '.incomplete'];

export interface Candidate {
  /** What to import: a file, or the folder of a model that has one to itself. */
  path: string;
  format: 'gguf' | 'onnx';
  name: string;
  /** The model is gone when one of these is. */
  weights: [string, ...string[]];
  /** The other files that may be part of it. */
  companions: string[];
}

export interface Findings {
  candidates: Candidate[];
  skipped: WatchedFolder['skipped'];
}

export function isHidden(name: string): boolean {
  return name.startsWith('.') || isIgnoredName(name);
}

export async function statsOf(path: string): Promise<Stats | undefined> {
  return stat(path).catch(() => undefined);
}

/** Links count as what they point at. A folder that cannot be read is empty. */
export async function listFolder(folder: string): Promise<{ files: string[]; folders: string[] }> {
  const listing = { files: [] as string[], folders: [] as string[] };
  for (const entry of await readdir(folder, { withFileTypes: true }).catch(() => [])) {
    if (isHidden(entry.name)) continue;
    const kind = entry.isSymbolicLink() ? await statsOf(join(folder, entry.name)) : entry;
    if (kind?.isFile()) listing.files.push(entry.name);
    else if (kind?.isDirectory()) listing.folders.push(entry.name);
  }
  return { files: listing.files.sort(), folders: listing.folders.sort() };
}

function ggufsIn(folder: string, files: string[], { candidates, skipped }: Findings): void {
  const seen = new Set<string>();
  for (const file of files.filter((name) => /\.gguf$/i.test(name) && !/mmproj/i.test(name))) {
    const [first, ...rest] = shardsOf(file) as [string, ...string[]];
    if (seen.has(first)) continue;
    seen.add(first);
    const path = join(folder, first);
    const lacking = [first, ...rest].find((shard) => !files.includes(shard));
    if (lacking) skipped.push({ path: join(folder, file), reason: `Its split set lacks ${lacking}.` });
    else {
      const weights: Candidate['weights'] = [path, ...rest.map((shard) => join(folder, shard))];
      candidates.push({ path, format: 'gguf', name: suggestName(path, folder), weights, companions: [] });
    }
  }
}

/** `files` includes those of onnx/ and 1_Pooling/. Beside a usual entry, its variants are no models of their own. */
function graphsIn(folder: string, files: string[]): Candidate[] {
  const all = files.filter((file) => GRAPH.test(file));
  const usual = USUAL_ENTRIES.find((entry) => all.includes(entry));
  const hasEncoder = all.some((file) => basename(file).startsWith('encoder_model'));
  const isDecoder = (file: string): boolean => hasEncoder && basename(file).startsWith('decoder_');
  const graphs = all.filter((file) => file === usual || !((usual && isGeneralName(file)) || isDecoder(file)));
  const sideFiles = SIDE_FILES.filter((file) => files.includes(file));
  const others = files.filter((file) => !GRAPH.test(file));
  return graphs.map((file) => {
    const stem = file.replace(GRAPH, '');
    const set = graphSetOf(file, (other) => all.includes(other));
    const own = set?.encoder === file ? [file, ...set.decoders] : [file];
    const isData = (other: string): boolean =>
      other === `${stem}.data` || own.some((graph) => other.startsWith(graph));
    const companions = [...own.slice(1), ...sideFiles, ...others.filter(isData)];
    const name = suggestName(file, folder);
    const isVariant = file !== usual && graphs.length > 1 && isGeneralName(file);
    return {
      path: file === usual ? folder : join(folder, file),
      format: 'onnx',
      name: isVariant ? toModelName(`${name}-${stem.replace(/^.*model[._-]?/, '')}`) : name,
      weights: [join(folder, file)],
      companions: companions.map((other) => join(folder, other)),
    };
  });
}

async function visit(folder: string, depth: number, visited: Set<string>, findings: Findings): Promise<void> {
  const real = await realpath(folder).catch(() => undefined);
  if (real === undefined || visited.has(real)) return;
  visited.add(real);
  const { files, folders } = await listFolder(folder);
  if (files.some((file) => CODE_MARKERS.includes(file))) {
    const reason = 'It holds code, which never runs by being watched. Import it with --trust.';
    return void findings.skipped.push({ path: folder, reason });
  }
  for (const part of folders.filter((name) => name === 'onnx' || name === '1_Pooling'))
    files.push(...(await listFolder(join(folder, part))).files.map((file) => `${part}/${file}`));
  const own: Findings = { candidates: graphsIn(folder, files), skipped: findings.skipped };
  ggufsIn(
    folder,
    files.filter((file) => !file.includes('/')),
    own,
  );
  const paths = new Set(files.map((file) => join(folder, file)));
  for (const candidate of own.candidates) {
    const parts = [...candidate.weights, ...candidate.companions];
    const isUnfinished = parts.some((part) => UNFINISHED.some((ending) => paths.has(part + ending)));
    if (isUnfinished)
      findings.skipped.push({ path: candidate.path, reason: 'It is still being downloaded.' });
    else findings.candidates.push(candidate);
  }
  for (const file of files.filter((name) => name.endsWith(BUNDLE_EXTENSION)))
    findings.skipped.push({
      path: join(folder, file),
      reason: 'A bundle cannot be used in place. Import it.',
    });
  if (depth === MAX_DEPTH) return;
  for (const name of folders.filter((each) => each !== 'onnx'))
    await visit(join(folder, name), depth + 1, visited, findings);
}

/** The folder `except` is passed over. */
export async function findCandidates(root: string, except?: string): Promise<Findings> {
  const findings: Findings = { candidates: [], skipped: [] };
  await visit(root, 0, new Set(except ? [await realpath(except)] : []), findings);
  return findings;
}
