import { closeSync, fstatSync, openSync, readSync } from 'node:fs';

const WINDOW_BYTES = 1 << 16;
const MAX_READ_BYTES = 1 << 26;

/** The file ends before something that it promises. */
export class Truncated extends Error {}

/** Reads forward through a file of any size, holding little of it. */
export class FileCursor {
  position = 0;
  readonly size: number;
  private readonly descriptor: number;
  private readonly window = Buffer.alloc(WINDOW_BYTES);
  private windowStart = -WINDOW_BYTES;

  constructor(path: string) {
    this.descriptor = openSync(path, 'r');
    this.size = fstatSync(this.descriptor).size;
  }

  skip(length: number): void {
    this.position += length;
    if (this.position > this.size)
      throw new Truncated(`it has ${this.size} bytes, and needs at least ${this.position}`);
  }

  /** The next bytes. They are valid only until the next read. */
  read(length: number): Buffer {
    const start = this.position;
    this.skip(length);
    if (length > MAX_READ_BYTES) throw new Error('a field is too large');
    if (length > WINDOW_BYTES) {
      const bytes = Buffer.alloc(length);
      readSync(this.descriptor, bytes, 0, length, start);
      return bytes;
    }
    const offset = this.offsetInWindow(start);
    return this.window.subarray(offset, offset + length);
  }

  readByte(): number {
    this.skip(1);
    return this.window[this.offsetInWindow(this.position - 1)]!;
  }

  close(): void {
    closeSync(this.descriptor);
  }

  /** Moves the window, if it does not hold the bytes from `start` to the position. */
  private offsetInWindow(start: number): number {
    if (start < this.windowStart || this.position > this.windowStart + WINDOW_BYTES) {
      this.windowStart = start;
      readSync(this.descriptor, this.window, 0, WINDOW_BYTES, start);
    }
    return start - this.windowStart;
  }
}
