/** Node 20 has these, and the language's 2023 edition does not. */
const ResizableBuffer = ArrayBuffer as unknown as new (
  bytes: number,
  options: { maxByteLength: number },
) => ArrayBuffer & { resize(bytes: number): void };

/** Buffers that go back to the system at once, and not at some later garbage collection. */
export class ReturnableMemory {
  private readonly buffers: InstanceType<typeof ResizableBuffer>[] = [];

  allocate(bytes: number): ArrayBuffer {
    const buffer = new ResizableBuffer(bytes, { maxByteLength: bytes });
    this.buffers.push(buffer);
    return buffer;
  }

  release(): void {
    for (const buffer of this.buffers.splice(0)) buffer.resize(0);
  }
}
