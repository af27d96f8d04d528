import { mkdirSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import type { ErrorInfo } from '../../common/errors.js';
import type { ModelOrigin } from '../../common/models.js';
import { isRecord } from '../../common/schema.js';
import type { Home } from '../store/home.js';
import { type RemoteFile, remoteFile } from './remote-file.js';

const DOWNLOADS = 'downloads';
const RECORD = 'download.json';

const downloadRecord = z.object({
  name: z.string(),
  origin: z.custom<ModelOrigin>(isRecord),
  format: z.enum(['gguf', 'onnx', 'code']),
  /** The main file first. */
  files: z.array(remoteFile).min(1),
  options: z.object({
    trust: z.boolean().optional(),
    python: z.string().optional(),
    venv: z.boolean().optional(),
    base: z.string().optional(),
    task: z.string().optional(),
  }),
  error: z.custom<ErrorInfo>(isRecord).optional(),
  createdAt: z.string(),
});

export type DownloadRecord = z.infer<typeof downloadRecord>;

/** All that an unfinished download keeps on disk. How far a file has got is simply its size. */
export class DownloadFolder {
  constructor(
    private readonly home: Home,
    readonly id: string,
  ) {}

  static all(home: Home): DownloadFolder[] {
    const root = home.path(DOWNLOADS);
    const names = statSync(root, { throwIfNoEntry: false })?.isDirectory() ? readdirSync(root) : [];
    // The home may be a folder in which the user keeps downloads of their own.
    return names
      .filter((name) => /^pull-[0-9a-f]{12}$/.test(name))
      .map((name) => new DownloadFolder(home, name.slice(5)));
  }

  /** The model's own folder. */
  get filesRoot(): string {
    return this.home.path(this.place, 'files');
  }

  pathOf(file: RemoteFile): string {
    return join(this.filesRoot, file.path);
  }

  sizeOf(file: RemoteFile): number {
    return statSync(this.pathOf(file), { throwIfNoEntry: false })?.size ?? 0;
  }

  /** Undefined for what a crash left before the record was written or while the folder was removed. */
  read(): DownloadRecord | undefined {
    try {
      return downloadRecord.parse(JSON.parse(readFileSync(this.home.path(this.place, RECORD), 'utf8')));
    } catch {
      return undefined;
    }
  }

  /** Privately, because an address may be signed. */
  write(record: DownloadRecord): void {
    mkdirSync(this.filesRoot, { recursive: true });
    this.home.writePrivately(join(this.place, RECORD), JSON.stringify(record));
  }

  discard(file: RemoteFile): void {
    rmSync(this.pathOf(file), { force: true });
  }

  remove(): void {
    rmSync(this.home.path(this.place, RECORD), { force: true });
    rmSync(this.home.path(this.place), { recursive: true, force: true });
  }

  private get place(): string {
    return join(DOWNLOADS, `pull-${this.id}`);
  }
}
