import { type FileHandle, mkdir, open, readdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { systemCodeOf, TuneportError } from '../../common/errors.js';
import type { Checkpoint } from '../../common/trainings.js';
import type { Learner } from './recipe.js';

/** Beside the best one. */
const KEEP_LAST = 3;
const FILE_NAME = /^step-(\d+)\.checkpoint$/;
const LENGTH_BYTES = 4;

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
}

/** What decides a model's answers. A checkpoint holds these arrays first, then the optimiser's. */
export function weightsOf(learner: Learner): Float32Array[] {
  return [...learner.parameters, ...(learner.buffers ?? [])].map(({ data }) => data);
}

function bytesOf(array: Float32Array): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

/** An open checkpoint: the length of a JSON header, the header, and the arrays' bytes. */
export class CheckpointFile {
  private constructor(
    private readonly path: string,
    private readonly file: FileHandle,
  ) {}

  static async open(path: string): Promise<CheckpointFile> {
    return new CheckpointFile(path, await open(path));
  }

  /** Overwrites `arrays`, which may be only the first of those that were saved. */
  async read(arrays: Float32Array[] = []): Promise<Header> {
    let position = 0;
    const fill = async <Bytes extends Uint8Array>(bytes: Bytes): Promise<Bytes> => {
      const { bytesRead } = await this.file.read(bytes, 0, bytes.length, position);
      if (bytesRead < bytes.length) throw this.unusable('is cut short');
      position += bytesRead;
      return bytes;
    };
    const length = (await fill(Buffer.alloc(LENGTH_BYTES))).readUInt32LE();
    const header = JSON.parse((await fill(Buffer.alloc(length))).toString()) as Header;
    if (arrays.some((array, index) => array.length !== header.sizes[index])) {
      throw this.unusable('does not match the model that this version of Tuneport builds');
    }
    for (const array of arrays) await fill(bytesOf(array));
    return header;
  }

  close(): Promise<void> {
    return this.file.close();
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

  async restore(step: number, arrays: Float32Array[]): Promise<Header> {
    const file = await this.open(step);
    try {
      return await file.read(arrays);
    } finally {
      await file.close();
    }
  }

  async save(state: LoopState, arrays: Float32Array[]): Promise<void> {
    const earlier = (await this.steps()).filter((step) => step !== state.step);
    const sizes = arrays.map(({ length }) => length);
    const header = Buffer.from(
      JSON.stringify({ state, createdAt: new Date().toISOString(), sizes } satisfies Header),
    );
    const length = Buffer.alloc(LENGTH_BYTES);
    length.writeUInt32LE(header.length);
    const partial = join(this.folder, 'partial');
    const file = await open(partial, 'w');
    try {
      for (const bytes of [length, header, ...arrays.map(bytesOf)]) await file.writeFile(bytes);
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
