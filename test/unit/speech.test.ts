import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { endpointsOf } from '../../common/schema.js';
import { joinSamples } from '../../worker/audio/sound.js';
import { OnnxSession } from '../../worker/engines/onnx/session.js';
import { inspectModel } from '../../worker/inspect/inspect-model.js';
import { sentencesOf } from '../../worker/speech/phonemes.js';
import { type Files, writeFiles } from '../support/data-files.js';
import { loadSpeechModel, tone, voiceFiles, wavFile, whisperFiles } from '../support/speech-models.js';
import { folderWith } from '../support/vision-models.js';

const [low, high] = [tone(300, 1.5), tone(4000, 1.5)];
const without = (files: Files, name: string): Files =>
  Object.fromEntries(Object.entries(files).filter(([each]) => each !== name));

describe('Whisper', () => {
  it.each(['merged', 'unmerged', 'uncached'] as const)('decodes with a %s export', async (layout) => {
    const { run } = await loadSpeechModel(writeFiles(whisperFiles(layout)));
    expect((await run({ audio: wavFile(low) })).output).toBe('low');
    expect((await run({ audio: wavFile(high), language: 'en' })).output).toBe('high');
    // The language is detected, and the accent spans two tokens.
    expect(await run({ audio: wavFile(high) })).toEqual({ output: 'café', pieces: ['caf', 'é'] });
  });

  it('cuts a long recording at its pauses, keeps its language, and skips silence', async () => {
    const { run } = await loadSpeechModel(writeFiles(whisperFiles('merged')));
    const pause = new Float32Array(4800);
    const audio = wavFile(joinSamples([low, pause, high, pause, low, new Float32Array(80_000)]));
    expect(await run({ audio })).toEqual({ output: 'low high low', pieces: ['low', ' high', ' low'] });
  });

  it('offers only English, and gives no language token, when the model is English-only', async () => {
    const { description, run } = await loadSpeechModel(writeFiles(whisperFiles('merged', false)));
    expect(description.schema.input.properties?.language?.enum).toEqual(['en']);
    expect((await run({ audio: wavFile(high) })).output).toBe('high high');
  });

  it('is imported whole from its folder or from any of its graphs', async () => {
    const files = whisperFiles('unmerged');
    const folder = writeFiles(files);
    for (const part of ['', ...Object.keys(files).filter((name) => name.endsWith('.onnx'))]) {
      const { files: kept, description } = await inspectModel({ path: join(folder, part) });
      expect(kept.toSorted()).toEqual(Object.keys(files).sort());
      expect(description).toMatchObject({ task: 'speech-to-text', entry: 'onnx/encoder_model.onnx' });
      expect(endpointsOf(description.schema)).toEqual(['transcriptions']);
    }
  });

  it('takes the plain graphs from among variants, and names a missing tokenizer', async () => {
    const files = whisperFiles('merged');
    const variants = Object.entries(files).map(([name, content]) => [
      name.replace('.onnx', '_q4.onnx'),
      content,
    ]);
    const { files: kept } = await inspectModel({
      path: writeFiles({ ...files, ...Object.fromEntries(variants) }),
    });
    expect(kept.toSorted()).toEqual(Object.keys(files).sort());
    await expect(inspectModel({ path: writeFiles(without(files, 'tokenizer.json')) })).rejects.toThrow(
      'needs its tokenizer.json',
    );
  });
});

describe('Piper', () => {
  /** In the units of the graph, whose peak is 100. */
  function samplesOf(path: string): number[] {
    const pcm = new Int16Array(Uint8Array.from(readFileSync(path).subarray(44)).buffer);
    return Array.from(pcm, (sample) => Math.round((100 * sample) / pcm[0]!));
  }

  it('feeds the tokens, the speaker and the speed', async () => {
    const { description, run } = await loadSpeechModel(join(writeFiles(voiceFiles()), 'voice.onnx'));
    expect(description.schema.input.properties?.voice).toMatchObject({
      enum: ['bass', 'alto'],
      default: 'bass',
    });
    expect(description.schema.output).toMatchObject({ 'x-meaning': 'audio', 'x-sample-rate': 8000 });
    const { output } = await run({ text: 'A§b', voice: 'alto', speed: 2 });
    expect(samplesOf(output)).toEqual([100, 7, 2, 1, 0, 11, 0, 12, 0, 2]);
    await expect(run({ text: '§' })).rejects.toThrow('nothing that this voice can say');
  });

  it('names its missing JSON file', async () => {
    const path = writeFiles(without(voiceFiles(), 'voice.onnx.json'));
    await expect(inspectModel({ path })).rejects.toThrow('needs the voice.onnx.json');
  });

  it('says long text a sentence at a time, and loses none of it', () => {
    expect(sentencesOf('It costs\n3.50 now. Why?')).toEqual(['It costs 3.50 now.', 'Why?']);
    const parts = sentencesOf('word '.repeat(200) + 'x'.repeat(700));
    expect(Math.max(...parts.map(({ length }) => length))).toBe(300);
    expect(parts.join('').replaceAll(' ', '')).toBe('word'.repeat(200) + 'x'.repeat(700));
  });
});

it('reads from an .ort file what it reads from the .onnx, and refuses a truncated one', async () => {
  const source = join(writeFiles(voiceFiles()), 'voice.onnx');
  const path = join(folderWith({ 'voice.ort.json': voiceFiles()['voice.onnx.json']! }), 'voice.ort');
  await (
    await OnnxSession.open(source, { device: 'cpu', options: { optimizedModelFilePath: path } })
  ).dispose();
  const { description, run } = await loadSpeechModel(path);
  expect(description.facts.inputs).toEqual((await inspectModel({ path: source })).description.facts.inputs);
  expect((await run({ text: 'a' })).output).toMatch(/\.wav$/);
  const cut = folderWith({ 'voice.ort': readFileSync(path).subarray(0, -200) });
  await expect(inspectModel({ path: cut })).rejects.toThrow('is truncated or damaged');
});
