// What a reference offers to download.
import { posix } from 'node:path';
import { invalidField, TuneportError } from '../../common/errors.js';
import { shardsOf } from '../../common/model-files.js';
import { suggestName } from '../../common/model-names.js';
import type { ModelOrigin } from '../../common/models.js';
import type { PullRequest } from '../../common/pulls.js';
import { type Candidate, formatOf } from './candidates.js';
import { Hub, type Repository } from './hub.js';
import { inLanes } from './lanes.js';
import { narrow } from './narrow.js';
import type { Network } from './network.js';
import { beside, probe } from './probe.js';
import { readLabel } from './quantizations.js';
import { formatReference, type HubReference, parsePullReference, publicAddress } from './reference.js';
import type { RemoteFile } from './remote-file.js';

export interface Offer extends Candidate {
  /** Asks for this very model. A later pull of the same reference carries on with the earlier one's files. */
  reference: string;
  suggestedName: string;
  origin: ModelOrigin;
}

export interface Offers extends Omit<Repository, 'files'> {
  repository?: string;
  offers: Offer[];
}

/** The file at an address, with the rest of its set. */
async function filesAt(url: URL, network: Network, signal?: AbortSignal): Promise<RemoteFile[]> {
  const given = await probe(url, network, signal);
  const files = shardsOf(given.path).map((path) =>
    path === given.path ? given : { path, url: beside(url.href, path).href },
  );
  await inLanes(files, signal, async (file, stop) => {
    if (file !== given)
      Object.assign(file, await probe(new URL(file.url), network, stop), { path: file.path });
  });
  return files;
}

async function fromUrl(
  url: URL,
  request: PullRequest,
  network: Network,
  signal?: AbortSignal,
): Promise<Offers> {
  const field = (['quantization', 'include', 'exclude'] as const).find((key) => request[key]?.length);
  if (field) throw invalidField(field, 'applies to an hf:// repository, and this address is one file');
  const files = await filesAt(url, network, signal);
  const { path: file, url: reference } = files[0]!;
  const format = formatOf(file) ?? 'onnx';
  const suggestedName = suggestName(file, posix.basename(posix.dirname(url.pathname)));
  const origin = { source: 'url', reference: publicAddress(url) } as const;
  const offer = { file, format, ...readLabel(file, format), files, parts: [], missing: [] };
  return { gated: false, offers: [{ ...offer, reference, suggestedName, origin }] };
}

async function fromHub(
  asked: HubReference,
  request: PullRequest,
  network: Network,
  signal?: AbortSignal,
): Promise<Offers> {
  const { repository, revision = 'main', path } = asked;
  const hub = new Hub(network, signal);
  const { files: listed, ...facts } = await hub.repository(asked);
  const withoutListing = async (): Promise<RemoteFile[]> => {
    if (!path)
      throw new TuneportError(
        'not_found',
        `${network.endpoint} does not list ${repository}. Check its name, or name a file in it.`,
      );
    const files = await filesAt(
      new URL(hub.fileUrl(repository, facts.commit ?? revision, path)),
      network,
      signal,
    );
    return files.map((file) => ({ ...file, path: posix.join(posix.dirname(path), file.path) }));
  };
  const offers = narrow(listed ?? (await withoutListing()), asked, request).map((candidate): Offer => {
    const { file, quantization } = candidate;
    const holder = [posix.basename(repository).replace(/[._-](gguf|onnx)$/i, ''), quantization]
      .filter(Boolean)
      .join('-');
    const reference = formatReference({ repository, path: file });
    return {
      ...candidate,
      reference: formatReference({
        repository,
        revision: revision === 'main' ? undefined : revision,
        path: file,
      }),
      suggestedName: suggestName(posix.basename(file).replace(/^ggml-/, '') || 'model', holder),
      origin: { source: 'hub', reference, repository, revision: facts.commit, license: facts.license },
    };
  });
  return { ...facts, repository, offers };
}

export function findOffers(request: PullRequest, network: Network, signal?: AbortSignal): Promise<Offers> {
  const reference = parsePullReference(request.reference, network.endpoint);
  return reference instanceof URL
    ? fromUrl(reference, request, network, signal)
    : fromHub(reference, request, network, signal);
}
