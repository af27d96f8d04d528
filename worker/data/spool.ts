import { closeSync, openSync, readSync, writeFileSync } from 'node:fs';

const BUFFER_CHARACTERS = 64 * 1024;

/** A list in a file, so that memory holds only where each item starts. */
export class Spool<Item> {
  private descriptor: number | undefined;
  private readonly offsets = [0];
  private end = 0;
  private unwritten = '';

  constructor(path: string) {
    this.descriptor = openSync(path, 'w+', 0o600);
  }

  append(item: Item): void {
    const text = JSON.stringify(item);
    this.offsets.push((this.end += Buffer.byteLength(text)));
    this.unwritten += text;
    if (this.unwritten.length >= BUFFER_CHARACTERS) this.flush();
  }

  read(index: number): Item {
    const [start, end] = [this.offsets[index], this.offsets[index + 1]];
    if (start === undefined || end === undefined) throw new RangeError(`The data set has no row ${index}.`);
    this.flush();
    const bytes = Buffer.allocUnsafe(end - start);
    readSync(this.file, bytes, 0, bytes.length, start);
    return JSON.parse(bytes.toString()) as Item;
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  private get file(): number {
    if (this.descriptor === undefined) throw new Error('The data set is closed.');
    return this.descriptor;
  }

  private flush(): void {
    if (this.unwritten !== '') writeFileSync(this.file, this.unwritten);
    this.unwritten = '';
  }
}
