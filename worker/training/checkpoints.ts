import { createReadStream } from 'node:fs';
import { type FileHandle, mkdir, open, readdir, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join, sep } from 'node:path';
import { systemCodeOf, TuneportError } from '../../common/errors.js';
import { PARTIAL_CHECKPOINT } from '../../common/training-jobs.js';
import type { Checkpoint } from '../../common/trainings.js';
import type { Learner } from './recipe.js';

/** Beside the best one. */
const KEEP_LAST = 3;
const FILE_NAME = /^step-(\d+)\.checkpoint$/;
const LENGTH_BYTES = 4;
const COPY_BYTES = 1 << 20;

export interface Validated {
  step: number;
  loss: number;
  score?: number;
}

/** Where a job stands. The position in the data, the rate and every random draw follow from `step`. */
export interface LoopState {
  step: number;
  validations: Validated[];
  /** The step that validated best. */
  best?: number;
}

interface Header {
  state: LoopState;
  createdAt: string;
  /** The length of each array that follows. */
  sizes: number[];
  /** When files follow instead: their paths. `sizes` is then in bytes. */
  files?: string[];
}

/** What decides a model's answers. A checkpoint holds these arrays first, then the optimiser's. */
export function weightsOf(learner: Learner): Float32Array[] {
  return [...learner.parameters, ...(learner.buffers ?? [])].map(({ data }) => data);
}

function bytesOf(array: Float32Array): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

/** Every file under `folder`, relative to it and with forward slashes. */
export async function filesUnder(folder: string): Promise<{ name: string; size: number }[]> {
  const files = [];
  for (const name of (await readdir(folder, { recursive: true })).sort()) {
    const stats = await stat(join(folder, name));
    if (stats.isFile()) files.push({ name: name.replaceAll(sep, '/'), size: stats.size });
  }
  return files;
}

/** An open checkpoint: the length of a JSON header, the header, and the bytes of arrays or of files. */
export class CheckpointFile {
  private position = 0;

  private constructor(
    private readonly path: string,
    private readonly file: FileHandle,
  ) {}

  static async open(path: string): Promise<CheckpointFile> {
    return new CheckpointFile(path, await open(path));
  }

  /** Overwrites `arrays`, which may be only the first of those that were saved. */
  async read(arrays: Float32Array[] = []): Promise<Header> {
    this.position = 0;
    const length = (await this.fill(Buffer.alloc(LENGTH_BYTES))).readUInt32LE();
    const header = JSON.parse((await this.fill(Buffer.alloc(length))).toString()) as Header;
    if (arrays.some((array, index) => array.length !== header.sizes[index])) {
      throw this.unusable('does not match the model that this version of Tuneport builds');
    }
    for (const array of arrays) await this.fill(bytesOf(array));
    return header;
  }

  /** Writes the files that were saved into `folder`. */
  async unpack(folder: string): Promise<Header> {
    const header = await this.read();
    for (const [index, name] of (header.files ?? []).entries()) {
      await mkdir(dirname(join(folder, name)), { recursive: true });
      await writeFile(join(folder, name), this.next(header.sizes[index]!));
    }
    return header;
  }

  close(): Promise<void> {
    return this.file.close();
  }

  private async *next(size: number): AsyncGenerator<Buffer> {
    for (let left = size; left > 0; left -= COPY_BYTES)
      yield this.fill(Buffer.alloc(Math.min(left, COPY_BYTES)));
  }

  private async fill<Bytes extends Uint8Array>(bytes: Bytes): Promise<Bytes> {
    const { bytesRead } = await this.file.read(bytes, 0, bytes.length, this.position);
    if (bytesRead < bytes.length) throw this.unusable('is cut short');
    this.position += bytesRead;
    return bytes;
  }

  private unusable(reason: string): TuneportError {
    return new TuneportError(
      'invalid_file',
      `The checkpoint ${this.path} ${reason}. Start the training again.`,
    );
  }
}

/** A job's checkpoints: a file each, which appears whole or not at all. */
export class Checkpoints {
  constructor(private readonly folder: string) {}

  /** Oldest first. */
  async steps(): Promise<number[]> {
    await mkdir(this.folder, { recursive: true });
    const names = await readdir(this.folder);
    return names.flatMap((name) => FILE_NAME.exec(name)?.slice(1).map(Number) ?? []).sort((a, b) => a - b);
  }

  async open(step: number): Promise<CheckpointFile> {
    try {
      return await CheckpointFile.open(this.pathOf(step));
    } catch (error) {
      if (systemCodeOf(error) !== 'ENOENT') throw error;
      throw new TuneportError(
        'not_found',
        `The checkpoint of step ${step} is no longer kept. Choose another.`,
      );
    }
  }

  restore(step: number, arrays: Float32Array[]): Promise<Header> {
    return this.using(step, (file) => file.read(arrays));
  }

  restoreFiles(step: number, folder: string): Promise<Header> {
    return this.using(step, (file) => file.unpack(folder));
  }

  save(state: LoopState, arrays: Float32Array[]): Promise<void> {
    return this.write({ state, sizes: arrays.map(({ length }) => length) }, arrays.map(bytesOf));
  }

  /** Saves all that `folder` holds. */
  async saveFiles(state: LoopState, folder: string): Promise<void> {
    const files = await filesUnder(folder);
    async function* contents(): AsyncGenerator<Uint8Array> {
      for (const { name } of files)
        yield* createReadStream(join(folder, name), { highWaterMark: COPY_BYTES });
    }
    await this.write(
      { state, sizes: files.map(({ size }) => size), files: files.map(({ name }) => name) },
      contents(),
    );
  }

  private async using(step: number, use: (file: CheckpointFile) => Promise<Header>): Promise<Header> {
    const file = await this.open(step);
    return use(file).finally(() => file.close());
  }

  private async write(
    about: Omit<Header, 'createdAt'>,
    body: Uint8Array[] | AsyncIterable<Uint8Array>,
  ): Promise<void> {
    const { state } = about;
    const earlier = (await this.steps()).filter((step) => step !== state.step);
    const header = Buffer.from(
      JSON.stringify({ ...about, createdAt: new Date().toISOString() } satisfies Header),
    );
    const length = Buffer.alloc(LENGTH_BYTES);
    length.writeUInt32LE(header.length);
    const partial = join(this.folder, PARTIAL_CHECKPOINT);
    const file = await open(partial, 'w');
    try {
      await file.writeFile(Buffer.concat([length, header]));
      for await (const bytes of body) await file.writeFile(bytes);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(partial, this.pathOf(state.step));
    for (const step of earlier.slice(0, 1 - KEEP_LAST)) {
      if (step !== state.best) await rm(this.pathOf(step));
    }
  }

  async list({ validations, best }: LoopState): Promise<Checkpoint[]> {
    const describe = async (step: number): Promise<Checkpoint> => {
      const { createdAt } = await this.restore(step, []);
      const found = validations.find((validated) => validated.step === step);
      return {
        step,
        createdAt,
        validation: found && { loss: found.loss, score: found.score },
        best: step === best,
      };
    };
    return Promise.all((await this.steps()).map(describe));
  }

  private pathOf(step: number): string {
    return join(this.folder, `step-${step}.checkpoint`);
  }
}
