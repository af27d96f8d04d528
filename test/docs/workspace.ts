// The folder that the examples run in. Each model and data set that they name is there, as a tiny one.
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { filled } from '../../worker/training/graph/tensor.js';
import { type Files, toJsonl, zipOf } from '../support/data-files.js';
import { filesIn, type StandInHub } from '../support/hub.js';
import { sha256 } from '../support/hub/repositories.js';
import { picture } from '../support/pictures.js';
import { BIN, temporaryFolder } from '../support/server.js';
import { randomAdapter, scalingModel, tinyGguf } from '../support/small-models.js';
import { voiceFiles, whisperFiles } from '../support/speech-models.js';
import { writeTinyEncoder } from '../support/tiny-onnx.js';
import { channelOf, imageModel } from '../support/vision-models.js';

const ROWS = Array.from({ length: 12 }, (_, at) => ({
  text: `question ${at}`,
  label: at % 2 ? 'odd' : 'even',
}));
const CELLS = ROWS.map(({ text, label }) => [text, label]);

const csv = (rows: string[][]): string => rows.map((row) => `${row.join()}\n`).join('');
const under = (folder: string, files: Files): Files =>
  Object.fromEntries(Object.entries(files).map(([path, bytes]) => [`${folder}/${path}`, bytes]));

export function writeInto(folder: string, files: Files): void {
  for (const [path, bytes] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), bytes);
  }
}

function workbook(sheet: string, rows: string[][]): Buffer {
  const cell = (text: string) => `<c t="inlineStr"><is><t>${text}</t></is></c>`;
  const cells = rows.map((row) => `<row>${row.map(cell).join('')}</row>`).join('');
  return zipOf({
    'xl/workbook.xml': `<workbook><sheets><sheet name="${sheet}" r:id="a"/></sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': '<Relationships><Relationship Id="a" Target="one.xml"/></Relationships>',
    'xl/one.xml': `<worksheet><sheetData>${cells}</sheetData></worksheet>`,
  });
}

async function dataFiles(): Promise<Files> {
  const photos = ROWS.map(async ({ label }, at) => {
    const photo = picture(16, 16, (x) => [at % 2 ? 200 : 20, 10 * at, 10 * x]);
    return [`photos/${label}/${at}.png`, await photo.png().toBuffer()];
  });
  const chat = ({ text, label }) => [
    { role: 'user', content: text },
    { role: 'assistant', content: label },
  ];
  return {
    ...Object.fromEntries(await Promise.all(photos)),
    'chats.jsonl': toJsonl(ROWS.map((row) => ({ messages: chat(row) }))),
    'tickets.csv': csv([['text', 'label'], ...CELLS]),
    'tickets.xlsx': workbook('March', [['Body', 'Team'], ...CELLS]),
    'questions.csv': csv([['Question', 'Intent'], ...CELLS]),
    'pairs.csv': csv([['anchor', 'positive'], ...ROWS.map(({ text }, at) => [text, `answer ${at}`])]),
    'letter.txt': 'Dear reader,',
    'talk.mp3': readFileSync('test/support/audio/tone.mp3'),
  };
}

function ollamaFiles(model: string, weights: Buffer): Files {
  const layer = { mediaType: 'application/vnd.ollama.image.model', digest: `sha256:${sha256(weights)}` };
  return {
    [`manifests/registry.ollama.ai/library/${model}`]: JSON.stringify({
      layers: [{ ...layer, size: weights.length }],
    }),
    [`blobs/sha256-${sha256(weights)}`]: weights,
  };
}

function publish(hub: StandInHub, gguf: Buffer, encoder: string): void {
  const quantised = (name: string) => ({ [`${name}-Q4_K_M.gguf`]: gguf, [`${name}-Q8_0.gguf`]: gguf });
  hub.publish('bartowski/SmolLM2-135M-Instruct-GGUF', quantised('SmolLM2-135M-Instruct'));
  hub.publish('Qwen/Qwen3-4B-GGUF', quantised('Qwen3-4B'));
  hub.publish('sentence-transformers/all-MiniLM-L6-v2', filesIn(encoder));
  hub.host('model.gguf', gguf);
}

/** A `tuneport` on the path, and the packages that the code examples import. */
function installInto(folder: string): void {
  mkdirSync(join(folder, 'node_modules/.bin'), { recursive: true });
  symlinkSync(BIN, join(folder, 'node_modules/.bin/tuneport'));
  symlinkSync(resolve('.'), join(folder, 'node_modules/tuneport'));
  symlinkSync(resolve('node_modules/openai'), join(folder, 'node_modules/openai'));
}

export async function makeWorkspace(hub: StandInHub) {
  const folder = temporaryFolder();
  const gguf = readFileSync(await tinyGguf({ script: 'Hi.' }));
  const { 'voice.onnx': voice, 'voice.onnx.json': voiceConfig } = voiceFiles();
  const depth = imageModel({ output: [1, 1, 64, 64], build: (graph, image) => channelOf(graph, image, 0) });
  const boxes = imageModel({ output: [1, 2, 6], build: (graph) => graph.constant(filled([1, 2, 6], 0)) });
  const ggufs = ['SmolLM2-135M-Instruct.Q4_1', 'model', 'big', 'srv/models/chat'];
  writeInto(folder, {
    ...(await dataFiles()),
    ...Object.fromEntries(ggufs.map((name) => [`${name}.gguf`, gguf])),
    ...under('whisper-base', whisperFiles('merged')),
    ...under('.ollama/models', ollamaFiles('llama3.2/1b', gguf)),
    'new.gguf': readFileSync(await tinyGguf({ seed: 2 })),
    'adapter.gguf': readFileSync(await randomAdapter(1)),
    'model.onnx': readFileSync(join(depth, 'model.onnx')),
    'detector.onnx': readFileSync(join(boxes, 'model.onnx')),
    'mnt/models/model.onnx': readFileSync(scalingModel()),
    'en_US-joe-medium.onnx': voice,
    // The tiny voice knows two letters, and the examples' sentences have this one.
    'en_US-joe-medium.onnx.json': String(voiceConfig).replace('"a":', '"i":'),
  });
  cpSync('resources/samples/pictures', join(folder, 'pictures'), { recursive: true });
  symlinkSync(resolve('resources'), join(folder, 'resources'));
  publish(hub, gguf, await writeTinyEncoder(join(folder, 'all-MiniLM-L6-v2')));
  installInto(folder);
  return { folder, digest: sha256(gguf) };
}
