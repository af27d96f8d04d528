// Vorbis and Opus in Ogg or WebM, through ogv.js's WebAssembly builds of Xiph's libraries. They call back at once.
import { createRequire } from 'node:module';
import type { Block } from './sound.js';

const CODECS = ['vorbis', 'opus'];
/** The Opus decoder wants this many headers, and reads only the first. A stream has one or two. */
const OPUS_HEADERS = 3;

interface Module {
  init(done: () => void): void;
  loadedMetadata: boolean;
}

interface Demuxer extends Module {
  audioCodec: string | null;
  audioPackets: { data: ArrayBuffer }[];
  videoPackets: unknown[];
  receiveInput(bytes: Uint8Array, done: () => void): void;
  process(done: (hasMore: boolean) => void): void;
}

interface Decoder extends Module {
  audioFormat: { rate: number };
  audioBuffer: Float32Array[] | null;
  processHeader(packet: ArrayBuffer, done: () => void): void;
  processAudio(packet: ArrayBuffer, done: () => void): void;
}

const ignore = (): void => undefined;

/** A new instance for each file, so that a damaged one leaves nothing behind. */
async function load<Loaded extends Module>(name: string): Promise<Loaded> {
  const create = createRequire(import.meta.url)(`ogv/dist/ogv-${name}-wasm.js`) as (
    options: object,
  ) => Promise<Loaded>;
  const quit = (): never => {
    throw new Error('it is damaged');
  };
  const module = await create({ print: ignore, printErr: ignore, quit });
  module.init(ignore);
  return module;
}

function* packetsOf(demuxer: Demuxer, bytes: Buffer): Generator<ArrayBuffer> {
  demuxer.receiveInput(bytes, ignore);
  for (let more = true; more;) {
    demuxer.process((hasMore) => (more = hasMore));
    demuxer.videoPackets.length = 0;
    if (demuxer.loadedMetadata) yield* demuxer.audioPackets.splice(0).map(({ data }) => data);
  }
}

export async function* decodeXiph(container: 'ogg' | 'webm', bytes: Buffer): AsyncGenerator<Block> {
  const demuxer = await load<Demuxer>(`demuxer-${container}`);
  let decoder: Decoder | undefined;
  for (const packet of packetsOf(demuxer, bytes)) {
    if (!CODECS.includes(demuxer.audioCodec ?? '')) break;
    decoder ??= await load<Decoder>(`decoder-audio-${demuxer.audioCodec}`);
    if (!decoder.loadedMetadata) {
      for (let left = demuxer.audioCodec === 'opus' ? OPUS_HEADERS : 1; left > 0; left--)
        decoder.processHeader(packet, ignore);
      continue;
    }
    if (Buffer.from(packet).toString('latin1', 0, 8) === 'OpusTags') continue;
    decoder.audioBuffer = null;
    decoder.processAudio(packet, ignore);
    const channels = decoder.audioBuffer as Float32Array[] | null;
    if (channels?.length) yield { rate: decoder.audioFormat.rate, channels };
  }
  if (!decoder) throw new Error('it has no Vorbis or Opus sound');
}
