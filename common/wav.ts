const HEADER_BYTES = 44;

/** A WAV file: mono, 16 bits. */
export function wavBytes(samples: Float32Array, rate: number): ArrayBuffer {
  const size = 2 * samples.length;
  const view = new DataView(new ArrayBuffer(HEADER_BYTES + size));
  const write = (at: number, text: string) =>
    new Uint8Array(view.buffer).set(new TextEncoder().encode(text), at);
  write(0, 'RIFF');
  view.setUint32(4, view.byteLength - 8, true);
  write(8, 'WAVEfmt ');
  view.setUint32(16, 16, true);
  // PCM, in one channel.
  view.setUint16(20, 1, true);
  view.setUint16(22, 1, true);
  view.setUint32(24, rate, true);
  view.setUint32(28, 2 * rate, true);
  view.setUint16(32, 2, true);
  view.setUint16(34, 16, true);
  write(36, 'data');
  view.setUint32(40, size, true);
  samples.forEach((sample, index) => {
    view.setInt16(
      HEADER_BYTES + 2 * index,
      Math.max(-32768, Math.min(32767, Math.round(sample * 32768))),
      true,
    );
  });
  return view.buffer;
}
