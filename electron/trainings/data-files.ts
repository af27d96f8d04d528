import { randomBytes } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { mkdir, rename, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { TuneportError } from '../../common/errors.js';
import type { Home } from '../store/home.js';
import type { Database } from '../store/sqlite.js';
import { withScratch } from './services.js';

export interface StoredFile {
  id: string;
  name: string;
  size: number;
  createdAt: string;
}

const COLUMNS = 'id, name, size, created_at AS createdAt';

/** The client's name for a file, made safe for any disk. The extension helps to tell the format. */
function diskName(name: string): string {
  return (
    name
      .replace(/[^\w.-]+/g, '_')
      .slice(-100)
      .replace(/^\.+/, '') || 'data'
  );
}

/** Data that clients have uploaded to train on later. */
export class DataFiles {
  constructor(
    private readonly home: Home,
    private readonly database: Database,
  ) {}

  /** `receive` is given a function that writes the content, and returns the file's name. A throw keeps nothing. */
  add(receive: (write: (content: Readable) => Promise<void>) => Promise<string>): Promise<StoredFile> {
    return withScratch(this.home, async (staging) => {
      const staged = join(staging, 'content');
      const name = await receive((content) => pipeline(content, createWriteStream(staged)));
      const id = `file-${randomBytes(12).toString('hex')}`;
      const file = { id, name, size: (await stat(staged)).size, createdAt: new Date().toISOString() };
      await mkdir(this.folderOf(file), { recursive: true });
      await rename(staged, this.pathOf(file));
      this.database.prepare('INSERT INTO data_files VALUES (NULL, @id, @name, @size, @createdAt)').run(file);
      return file;
    });
  }

  /** Newest first. */
  list(): StoredFile[] {
    return this.database
      .prepare<[], StoredFile>(`SELECT ${COLUMNS} FROM data_files ORDER BY position DESC`)
      .all();
  }

  /** `field` is the parameter that named it. */
  get(id: string, field = 'id'): StoredFile {
    const file = this.database
      .prepare<[string], StoredFile>(`SELECT ${COLUMNS} FROM data_files WHERE id = ?`)
      .get(id);
    if (file) return file;
    const message = `There is no file with the id ${JSON.stringify(id)}. Upload one to /v1/files.`;
    throw new TuneportError('not_found', message, { fields: [{ field, message }] });
  }

  pathOf(file: StoredFile): string {
    return join(this.folderOf(file), diskName(file.name));
  }

  /** Trainings have their own copies. */
  async remove(id: string): Promise<void> {
    await rm(this.folderOf(this.get(id)), { recursive: true, force: true });
    this.database.prepare('DELETE FROM data_files WHERE id = ?').run(id);
  }

  private folderOf({ id }: StoredFile): string {
    return this.home.path('files', id);
  }
}
