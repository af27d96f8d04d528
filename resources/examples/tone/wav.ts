/** Mono, 16 bits. */
export function toWav(samples: number[], rate: number): Buffer {
  const bytes = samples.length * 2;
  const words = (...values: number[]) => Buffer.from(Uint32Array.from(values).buffer);
  return Buffer.concat([
    Buffer.from('RIFF'),
    words(36 + bytes),
    Buffer.from('WAVEfmt '),
    // Size of this part; PCM and one channel; rate; bytes a second; two bytes a frame and 16 bits a sample.
    words(16, 0x0001_0001, rate, rate * 2, 0x0010_0002),
    Buffer.from('data'),
    words(bytes),
    Buffer.from(Int16Array.from(samples, (sample) => sample * 32_767).buffer),
  ]);
}
