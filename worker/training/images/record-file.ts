import { closeSync, openSync, readSync, writeFileSync } from 'node:fs';

/** Records of one size in a file, so that the system's page cache decides how many stay in memory. */
export class RecordFile {
  private readonly descriptor: number;
  private recordBytes = 0;

  constructor(path: string) {
    this.descriptor = openSync(path, 'w+');
  }

  append(record: Uint8Array | Float32Array): void {
    writeFileSync(this.descriptor, new Uint8Array(record.buffer, record.byteOffset, record.byteLength));
    this.recordBytes = record.byteLength;
  }

  bytes(index: number): Uint8Array {
    const record = new Uint8Array(this.recordBytes);
    readSync(this.descriptor, record, 0, record.length, index * record.length);
    return record;
  }

  floats(index: number): Float32Array {
    return new Float32Array(this.bytes(index).buffer);
  }

  close(): void {
    closeSync(this.descriptor);
  }
}
