import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fromBinary, toBinary } from '@bufbuild/protobuf';
import fc from 'fast-check';
import { ModelProtoSchema } from 'onnx-buf';
import { expect } from 'vitest';
import { readAudio } from '../../worker/audio/read-audio.js';
import { inspectData } from '../../worker/data/inspect-data.js';
import { OnnxSession } from '../../worker/engines/onnx/session.js';
import { readGgufHeader } from '../../worker/formats/gguf.js';
import { summariseGguf } from '../../worker/inspect/gguf-summary.js';
import { summariseOnnx } from '../../worker/inspect/onnx-summary.js';
import type { WeightsSummary } from '../../worker/inspect/weights.js';
import { quietContext, writeFiles, zipOf } from '../support/data-files.js';
import { fuzz, viaFile } from '../support/fuzz.js';
import { type Damage, damaged } from '../support/fuzz/mutations.js';
import { temporaryFolder } from '../support/server.js';
import { tinyGguf } from '../support/small-models.js';
import { voiceFiles, whisperFiles } from '../support/speech-models.js';
import { WORKBOOK } from '../support/workbook.js';

const from = (valid: Buffer[], damage?: Damage) => ({
  valid,
  inputs: fc.oneof(...valid.map((seed) => damaged(seed, damage))),
});

/** The memory budget adds these up, so one that is negative or no number would corrupt it. */
function expectUsable({ memory, facts }: WeightsSummary) {
  for (const amount of [
    memory.weightBytes,
    memory.cacheBytesPerToken,
    facts.parameters ?? 0,
    facts.contextLength ?? 0,
  ])
    expect(Number.isFinite(amount) && amount >= 0, `${amount}`).toBe(true);
}

fuzz('GGUF header', async () => {
  const path = await tinyGguf({ quantization: 'Q8_0' });
  const [seed, reach] = [readFileSync(path), readGgufHeader(path).tensors[0].offset];
  return {
    valid: [seed],
    known: [readFileSync(await tinyGguf({ metadata: { 'llama.block_count': { int32: -1 } } }))],
    // The vocabulary fills most of a header, and the model's sizes come before it.
    inputs: fc.oneof(damaged(seed, { reach }), damaged(seed, { reach: 700 })),
    parse: viaFile('a.gguf', (file) => expectUsable(summariseGguf(file, undefined))),
  };
});

const graphs = () =>
  Object.entries({ ...voiceFiles(), ...whisperFiles('merged') }).flatMap(([name, bytes]) =>
    name.endsWith('.onnx') ? Buffer.from(bytes) : [],
  );

function withNegativeDimension(graph: Buffer) {
  const model = fromBinary(ModelProtoSchema, graph);
  model.graph!.initializer[0].dims = [-(2n ** 40n)];
  return Buffer.from(toBinary(ModelProtoSchema, model));
}

fuzz('ONNX outline', () => ({
  known: [withNegativeDimension(graphs()[0])],
  ...from(graphs(), { reach: 4000 }),
  parse: viaFile('a.onnx', (file) => expectUsable(summariseOnnx(file))),
}));

fuzz('ORT outline', async () => {
  const folder = writeFiles(voiceFiles());
  const options = { optimizedModelFilePath: join(folder, 'voice.ort') };
  await (await OnnxSession.open(join(folder, 'voice.onnx'), { device: 'cpu', options })).dispose();
  const { valid, inputs } = from([readFileSync(options.optimizedModelFilePath)]);
  return {
    valid,
    // Without its mark, a file is read as ONNX.
    inputs: inputs.filter((bytes) => bytes.toString('latin1', 4, 8) === 'ORTM'),
    parse: viaFile('a.ort', (file) => expectUsable(summariseOnnx(file))),
  };
});

const asData = (name: string) =>
  viaFile(name, (path) => inspectData({ path, scratch: temporaryFolder() }, quietContext));

fuzz('CSV', () => {
  const tables = [
    'text,label\n"a, ""b""\nc",x\r\nplain,y\n"d" e,x\n',
    'sep=;\nprompt;completion\né;1,5\nb;"2"\n',
  ];
  const seeds = [...tables.map((table) => Buffer.from(table)), Buffer.from(`\uFEFF${tables[0]}`, 'utf16le')];
  return {
    ...from(seeds, { tokens: ['"', '""', ',', ';', '\t', '\n', '\r', '\uFEFF', '__proto__,'] }),
    parse: asData('a.csv'),
    cost: 2,
  };
});

fuzz('JSON data', () => {
  const rows = [
    {
      messages: [
        { role: 'user', content: 'a "b"\n' },
        { role: 'assistant', content: 'é' },
      ],
    },
  ];
  const seeds = [
    [...rows, ...rows],
    {
      version: 1,
      data: [
        { text: 'a', label: 1 },
        { text: 'b', label: null },
      ],
    },
  ];
  const tokens = ['[', ']', '{', '}', '"', '\\', ',', ':', '\n', '//', 'null', '"toString":1,', '1e999'];
  return {
    ...from(
      seeds.map((seed) => Buffer.from(JSON.stringify(seed, undefined, 1))),
      { tokens },
    ),
    parse: asData('a.json'),
    cost: 2,
  };
});

fuzz('xlsx', () => {
  const tokens = ['9', '-', 'ZZZ', 'e9', '<row>', '</c>', '<c r="ZZZ1"><v>1</v></c>', '&#0;', ' t="s"'];
  // Damage inside the zip is caught by its checksums, so the parts are also damaged before they are packed.
  const repacked = Object.entries(WORKBOOK).map(([name, part]) =>
    damaged(Buffer.from(part), { tokens }).map((bytes) => zipOf({ ...WORKBOOK, [name]: bytes })),
  );
  const { valid, inputs } = from([zipOf(WORKBOOK)]);
  return { valid, inputs: fc.oneof(inputs, ...repacked), parse: asData('a.xlsx'), cost: 4 };
});

const recordings = (...names: string[]) =>
  names.map((name) => readFileSync(new URL(`../support/audio/${name}`, import.meta.url)));
const asAudio = viaFile('sound', async (path) => {
  expect((await readAudio(path, { field: 'audio', rate: 16_000 })).every(Number.isFinite)).toBe(true);
});

fuzz('WAV', () => ({
  ...from(recordings('u8.wav', 's24le.wav', 'f32le.wav', 'f64le.wav', 'alaw.wav'), { reach: 160 }),
  parse: asAudio,
  cost: 2,
}));

fuzz('FLAC', () => {
  // Without the padding, which is most of each file.
  const seeds = recordings('fixed.flac', 'mid_side.flac', 'left_side.flac').map((bytes) =>
    Buffer.concat([
      Buffer.from('fLaC\x80', 'latin1'),
      bytes.subarray(5, 42),
      bytes.subarray(bytes.indexOf('\xff\xf8', 42, 'latin1')),
    ]),
  );
  return {
    valid: seeds,
    inputs: fc.oneof(from(seeds).inputs, from(seeds, { reach: 80 }).inputs),
    parse: asAudio,
    cost: 2,
  };
});

/** Renews each page's checksum, without which no damaged packet would reach a decoder. */
function resealed(bytes: Buffer) {
  const copy = Buffer.from(bytes);
  for (let at = copy.indexOf('OggS'); at >= 0 && at + 27 <= copy.length; at = copy.indexOf('OggS', at + 1)) {
    const segments = copy.subarray(at + 27, at + 27 + copy[at + 26]);
    const end = segments.reduce((sum, size) => sum + size, at + 27 + segments.length);
    let crc = 0;
    for (const byte of copy.fill(0, at + 22, at + 26).subarray(at, end)) {
      crc ^= byte << 24;
      for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c11db7 : 0);
    }
    copy.writeInt32LE(crc, at + 22);
  }
  return copy;
}

fuzz('Ogg', () => {
  const seeds = recordings('vorbis.ogg', 'opus.ogg');
  const inputs = fc.oneof(from(seeds).inputs, from(seeds, { reach: 200 }).inputs).map(resealed);
  return { valid: seeds.map(resealed), inputs, parse: asAudio, cost: 40 };
});
