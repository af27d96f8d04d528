// The few routes of Hugging Face's API that a pull and a search need.
import type { IncomingMessage } from 'node:http';
import { z } from 'zod';
import { TuneportError } from '../../common/errors.js';
import type { HubModel, ModelFormat } from '../../common/pulls.js';
import type { Network } from './network.js';
import type { HubReference } from './reference.js';
import { GIT_ID, type RemoteFile, SHA256 } from './remote-file.js';
import { type Answer, type Ask, askBriefly, bodyOf } from './request.js';
import { encodePath, isSafePath } from './safe-path.js';

export interface Repository {
  commit?: string;
  license?: string;
  task?: string;
  gated: boolean;
  /** Undefined from a mirror that serves files but does not list them. */
  files?: RemoteFile[];
}

const FORMATS: ModelFormat[] = ['gguf', 'onnx'];
const MAX_JSON_BYTES = 32 * 2 ** 20;
const MAX_PAGES = 100;
const SEARCH_RESULTS = 40;

/** A field that is odd or missing is only unknown. A gated repository's hashes, for one, come as asterisks. */
const maybe = <Value>(schema: z.ZodType<Value>): z.ZodType<Value | undefined> =>
  schema.optional().catch(undefined);
const count = maybe(z.int().min(0));
const sha256 = maybe(z.string().regex(SHA256));
const gitId = maybe(z.string().regex(GIT_ID));

const facts = z.object({
  tags: z.array(z.string()).catch([]),
  pipeline_tag: maybe(z.string()),
  gated: z.coerce.boolean().default(false),
  cardData: maybe(z.object({ license: maybe(z.string()), license_name: maybe(z.string()) })),
});
const sibling = z.object({
  rfilename: z.string(),
  size: count,
  blobId: gitId,
  lfs: maybe(z.object({ sha256 })),
});
const modelInfo = facts.extend({
  sha: maybe(z.string().regex(/^\w{1,64}$/)),
  siblings: maybe(z.array(sibling)),
});
const treePage = z.array(
  z.object({
    type: z.string(),
    path: z.string(),
    size: count,
    oid: gitId,
    lfs: maybe(z.object({ oid: sha256 })),
  }),
);
const searchPage = z.array(facts.extend({ id: z.string(), downloads: count, likes: count }));

type Listed = Omit<RemoteFile, 'url'>;

function licenseOf({ cardData, tags }: z.infer<typeof facts>): string | undefined {
  const tagged = tags.find((tag) => tag.startsWith('license:'))?.slice('license:'.length);
  return (cardData?.license_name ?? cardData?.license ?? tagged)?.slice(0, 200);
}

/** The Hub says what is missing; a mirror that lacks the route does not. */
const lacksRoute = ({ statusCode, headers }: IncomingMessage): boolean =>
  statusCode === 404 && headers['x-error-code'] === undefined;

async function readJson<Value>(answer: Answer, schema: z.ZodType<Value>): Promise<Value> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of bodyOf(answer)) {
    if ((bytes += chunk.length) > MAX_JSON_BYTES) break;
    chunks.push(chunk);
  }
  try {
    return schema.parse(JSON.parse(Buffer.concat(chunks).toString()));
  } catch {
    const remedy = 'Check HF_ENDPOINT, and whether your network wants you to sign in first.';
    throw new TuneportError('unsupported', `${answer.url.host} does not answer as the Hub does. ${remedy}`);
  }
}

export class Hub {
  constructor(
    private readonly network: Network,
    private readonly signal?: AbortSignal,
  ) {}

  fileUrl(repository: string, revision: string, path: string): string {
    return `${this.network.endpoint}/${repository}/resolve/${encodeURIComponent(revision)}/${encodePath(path)}`;
  }

  /** Its files are addressed by commit, so that a push during the download changes nothing. */
  async repository({ repository, revision = 'main' }: HubReference): Promise<Repository> {
    const path = `/${repository}/revision/${encodeURIComponent(revision)}?blobs=true`;
    const info = await askBriefly({ ...this.ask(path, repository), tolerate: lacksRoute }, (answer) =>
      lacksRoute(answer.response) ? undefined : readJson(answer, modelInfo),
    );
    const pinned = info?.sha ?? revision;
    const listed =
      (await this.tree(repository, pinned)) ??
      info?.siblings?.map(({ rfilename, size, blobId, lfs }): Listed => {
        return { path: rfilename, size, ...(lfs ? { sha256: lfs.sha256 } : { gitId: blobId }) };
      });
    return {
      commit: info?.sha,
      license: info && licenseOf(info),
      task: info?.pipeline_tag,
      gated: info?.gated ?? false,
      files: listed
        ?.filter((file) => isSafePath(file.path))
        .map((file) => ({ ...file, url: this.fileUrl(repository, pinned, file.path) })),
    };
  }

  /** Several filters must all hold, so each format is asked for by itself. */
  async search(text: string, format?: ModelFormat): Promise<HubModel[]> {
    const pages = await Promise.all(
      (format ? [format] : FORMATS).map((filter) => {
        const query = new URLSearchParams({
          search: text,
          filter,
          sort: 'downloads',
          limit: `${SEARCH_RESULTS}`,
        });
        for (const field of ['downloads', 'likes', 'gated', 'pipeline_tag', 'tags'])
          query.append('expand', field);
        return askBriefly(this.ask(`?${query.toString()}`, 'the search'), (answer) =>
          readJson(answer, searchPage),
        );
      }),
    );
    return [...new Map(pages.flat().map((model) => [model.id, model])).values()]
      .map((model) => ({
        repository: model.id,
        formats: FORMATS.filter((each) => model.tags.includes(each)),
        task: model.pipeline_tag,
        license: licenseOf(model),
        downloads: model.downloads ?? 0,
        likes: model.likes ?? 0,
        gated: model.gated,
      }))
      .sort((a, b) => b.downloads - a.downloads)
      .slice(0, SEARCH_RESULTS);
  }

  private async tree(repository: string, revision: string): Promise<Listed[] | undefined> {
    const files: Listed[] = [];
    let query: string | undefined = 'recursive=true';
    for (let pages = 0; query !== undefined; pages++) {
      if (pages === MAX_PAGES)
        throw new TuneportError(
          'too_large',
          `${repository} has too many files to list. Download yours, and import it.`,
        );
      const ask = this.ask(`/${repository}/tree/${encodeURIComponent(revision)}?${query}`, repository);
      const page = await askBriefly(
        { ...ask, tolerate: pages === 0 ? lacksRoute : undefined },
        async (answer) =>
          lacksRoute(answer.response)
            ? undefined
            : { entries: await readJson(answer, treePage), link: String(answer.response.headers.link) },
      );
      if (!page) return undefined;
      // The `oid` of a file in LFS is its pointer's.
      for (const { type, path, size, oid, lfs } of page.entries)
        if (type === 'file') files.push({ path, size, ...(lfs ? { sha256: lfs.oid } : { gitId: oid }) });
      // Only the query is taken, so that the next page comes from this host whatever the link names.
      query = /<[^<>?]*\?([^<>]*)>\s*;\s*rel="?next/.exec(page.link)?.[1];
    }
    return files;
  }

  private ask(path: string, what: string): Ask {
    const { network, signal } = this;
    return { url: new URL(`${network.endpoint}/api/models${path}`), what, network, signal };
  }
}
