import { posix } from 'node:path';
import { TuneportError } from '../../common/errors.js';
import type { Supervisor } from '../supervisor/supervisor.js';
import { formatOf } from './candidates.js';
import type { DownloadFolder, DownloadRecord } from './download-folder.js';
import { Hub } from './hub.js';
import { inLanes } from './lanes.js';
import type { Network } from './network.js';
import { beside, probe } from './probe.js';
import type { RemoteFile } from './remote-file.js';
import { isSafePath } from './safe-path.js';

interface Context {
  supervisor: Supervisor;
  network: Network;
  signal: AbortSignal;
}

function dataFile(graph: RemoteFile, location: string): RemoteFile {
  const relative = location.replace(/^(\.\/)+/, '');
  if (!isSafePath(relative)) {
    const message = `${graph.path} keeps its weights in ${JSON.stringify(location.slice(0, 200))}, which is outside the model's folder.`;
    throw new TuneportError('invalid_file', message);
  }
  return { path: posix.join(posix.dirname(graph.path), relative), url: beside(graph.url, relative).href };
}

/** The external data that the downloaded graphs name, and the download does not have yet. */
export async function furtherFiles(
  { format, files, origin }: DownloadRecord,
  folder: DownloadFolder,
  { supervisor, network, signal }: Context,
): Promise<RemoteFile[]> {
  if (format !== 'onnx') return [];
  const graphs = files.filter((file, index) => index === 0 || formatOf(file.path));
  const paths = graphs.map((graph) => folder.pathOf(graph));
  const locations = await supervisor.runJob('list-external-data', { paths }, { signal });
  const named = graphs.flatMap((graph, index) =>
    (locations[index] ?? []).map((location) => dataFile(graph, location)),
  );
  const had = new Set(files.map(({ path }) => path));
  const further = named.filter(({ path }) => !had.has(path) && had.add(path));
  if (further.length === 0) return [];

  const { repository, revision } = origin;
  // A download may be resumed under another HF_ENDPOINT than it was started with.
  const isListed = repository && graphs[0]?.url.startsWith(`${network.endpoint}/`);
  const listing = isListed ? (await new Hub(network, signal).repository({ repository, revision })).files : [];
  const byUrl = new Map(listing?.map((file) => [file.url, file]));
  await inLanes(further, signal, async (file, stop) => {
    const known = byUrl.get(file.url) ?? (await probe(new URL(file.url), network, stop));
    Object.assign(file, known, { path: file.path });
  });
  return further;
}
