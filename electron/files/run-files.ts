import { constants, existsSync, realpathSync, statSync } from 'node:fs';
import { copyFile, mkdir, rm, writeFile } from 'node:fs/promises';
import { basename, join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type FieldIssue, messageOf, TuneportError } from '../../common/errors.js';
import { isFileField, type Schema } from '../../common/schema.js';
import { mapStrings } from '../../common/schema-walk.js';
import { download, nameFor } from './download.js';
import type { FileStore } from './file-store.js';
import type { OutboundPolicy } from './outbound.js';

const DATA_URL = /^data:([^,;]*)([^,]{0,300}),/i;
const EXPECTED =
  'must be a data URL, an http(s) URL, or the address of an upload (on the command line, write @path)';

async function writeDataUrl(url: string, folder: string): Promise<string> {
  const [header = '', mediaType, parameters = ''] = DATA_URL.exec(url) ?? [];
  const payload = url.slice(header.length);
  const isBase64 = /;base64$/i.test(parameters);
  // Node's decoder skips what is not base64, which would hide a damaged file.
  if (isBase64 && /[^\w+/=\s-]/.test(payload)) throw new Error('is a data URL whose content is not base64');
  const path = join(folder, nameFor(/;name=([^;]+)/.exec(parameters)?.[1] ?? 'input', mediaType));
  await writeFile(path, isBase64 ? Buffer.from(payload, 'base64') : decodeURIComponent(payload));
  return path;
}

/** The files of one run: what clients write becomes paths for the worker, and its paths become addresses. */
export class RunFiles {
  private readonly published = new Map<string, string>();

  constructor(
    readonly folder: string,
    private readonly store: FileStore,
    private readonly policy: OutboundPolicy,
    /** Whether `file:` URLs are read, which is for the owner alone. */
    private readonly localFiles: boolean,
  ) {}

  async receive(
    schema: Schema,
    input: Record<string, unknown>,
    signal: AbortSignal,
  ): Promise<Record<string, unknown>> {
    const sources = new Map<string, string>();
    mapStrings(schema, input, isFileField, (source, field) => sources.set(field, source));
    const paths = new Map<string, string>();
    const fields: FieldIssue[] = [];
    for (const [index, [field, source]] of [...sources].entries()) {
      const folder = join(this.folder, `input-${index}`);
      await mkdir(folder);
      await this.fetch(source, folder, signal).then(
        (path) => paths.set(field, path),
        (error: unknown) => fields.push({ field, message: messageOf(error) }),
      );
      signal.throwIfAborted();
    }
    if (fields.length > 0) {
      const summary = fields.map(({ field, message }) => `${field} ${message}`).join('; ');
      throw new TuneportError('invalid_input', `Invalid input: ${summary}`, { fields });
    }
    return mapStrings(schema, input, isFileField, (_source, field) => paths.get(field)) as Record<
      string,
      unknown
    >;
  }

  publish(schema: Schema | undefined, output: unknown): unknown {
    return mapStrings(schema, output, isFileField, (path) => {
      const address = this.published.get(path) ?? this.store.add(this.ownFile(path));
      this.published.set(path, address);
      return address;
    });
  }

  remove(): Promise<void> {
    return rm(this.folder, { recursive: true, force: true });
  }

  private async fetch(source: string, folder: string, signal: AbortSignal): Promise<string> {
    if (DATA_URL.test(source)) return writeDataUrl(source, folder);
    const stored =
      this.localFiles && source.startsWith('file:') ? fileURLToPath(source) : this.store.find(source);
    if (stored) {
      if (!statSync(stored, { throwIfNoEntry: false })?.isFile())
        throw new Error(`names ${stored}, which is not a file`);
      // A copy, since a predictor may write to its input.
      await copyFile(stored, join(folder, basename(stored)), constants.COPYFILE_FICLONE);
      return join(folder, basename(stored));
    }
    if (source.startsWith('/api/files/')) throw new Error('names an upload that has expired; send it again');
    if (!/^https?:\/\//i.test(source) || !URL.canParse(source)) throw new Error(EXPECTED);
    return download(new URL(source), folder, this.policy, signal).catch((error: unknown) => {
      throw new Error(`could not be downloaded: ${messageOf(error)}`);
    });
  }

  /** A predictor that echoes a client's text as a path must not hand out the machine's files. */
  private ownFile(path: string): string {
    const real = existsSync(path) && realpathSync(path);
    if (real && real.startsWith(realpathSync(this.folder) + sep) && statSync(real).isFile()) return real;
    throw new TuneportError(
      'prediction_failed',
      "The predictor returned a path that is not a file in its run's folder.",
    );
  }
}
