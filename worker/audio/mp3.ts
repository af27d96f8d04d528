// minimp3 as WebAssembly. Its package's own wrapper loads only in a bundler, so the module is called directly.
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { type Block, deinterleave } from './sound.js';

const BLOCK_SECONDS = 10;

interface Minimp3 {
  memory: { buffer: ArrayBuffer };
  decoder_init(): void;
  decoder_set_mp3_data_size(bytes: number): void;
  decoder_mp3_data_offset(): number;
  decoder_decode(seconds: number): void;
  decoder_pcm_data_offset(): number;
  decode_results_sampling_rate(): number;
  decode_results_num_channels(): number;
  decode_results_num_samples(): number;
}

/** Node's types leave this global to the DOM's. */
declare const WebAssembly: { instantiate(bytes: Buffer): Promise<{ instance: { exports: Minimp3 } }> };

export async function* decodeMp3(bytes: Buffer): AsyncGenerator<Block> {
  const path = createRequire(import.meta.url).resolve('minimp3-wasm/dist/decoder.opt.wasm');
  const { exports: wasm } = (await WebAssembly.instantiate(await readFile(path))).instance;
  wasm.decoder_init();
  wasm.decoder_set_mp3_data_size(bytes.length);
  new Uint8Array(wasm.memory.buffer).set(bytes, wasm.decoder_mp3_data_offset());
  for (;;) {
    wasm.decoder_decode(BLOCK_SECONDS);
    const [samples, count] = [wasm.decode_results_num_samples(), wasm.decode_results_num_channels()];
    if (samples === 0) return;
    const pcm = new Int16Array(wasm.memory.buffer, wasm.decoder_pcm_data_offset(), samples);
    const channels = deinterleave(Math.floor(samples / count), count, (index) => pcm[index]! / 2 ** 15);
    yield { rate: wasm.decode_results_sampling_rate(), channels };
  }
}
