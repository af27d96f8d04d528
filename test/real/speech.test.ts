import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { Random } from '../../common/random.js';
import { readAudio } from '../../worker/audio/read-audio.js';
import { joinSamples } from '../../worker/audio/sound.js';
import { encodeWav } from '../../worker/audio/wav.js';
import { realAsset } from '../support/real-assets.js';
import { startServer } from '../support/server.js';

const BECKETT = 'ever tried ever failed no matter try again fail again fail better';

let server: Awaited<ReturnType<typeof startServer>>;

beforeAll(async () => {
  server = await startServer();
  await server.importModel(join(realAsset('moonshine'), 'decoder_model_merged.ort'), 'ears');
  await server.importModel(realAsset('whisper'), 'whisper');
  await server.importModel(realAsset('piper'), 'mouth');
});
afterAll(() => server.stop());

async function wordsIn(audio: string | Buffer, model = 'ears'): Promise<string> {
  const url = typeof audio === 'string' ? audio : `data:audio/wav;base64,${audio.toString('base64')}`;
  const { output, error } = await server.run(model, { audio: url });
  expect(error).toBeUndefined();
  return (output as string).toLowerCase().replace(/[^a-z ]/g, '');
}

const recordingAt = (rate: number) => readAudio(realAsset('recording'), { field: 'audio', rate });

it.each(['ears', 'whisper'])('%s transcribes the recording', async (model) => {
  expect(await wordsIn(readFileSync(realAsset('recording')), model)).toBe(BECKETT);
});

it('transcribes it from 44.1 kHz stereo, with the speech on the right only', async () => {
  const mono = await recordingAt(44_100);
  const wav = encodeWav(
    Float32Array.from({ length: 2 * mono.length }, (_, at) => (at % 2) * mono[at >> 1]!),
    44_100,
  );
  wav.writeUInt16LE(2, 22);
  wav.writeUInt32LE(4 * 44_100, 28);
  wav.writeUInt16LE(4, 32);
  expect(await wordsIn(wav)).toBe(BECKETT);
});

it('transcribes a recording that is longer than a window', async () => {
  const once = await recordingAt(16_000);
  const words = await wordsIn(encodeWav(joinSamples([once, new Float32Array(12 * 16_000), once]), 16_000));
  expect(words).toBe(`${BECKETT} ${BECKETT}`);
});

it('finds speech that comes after seconds of noise', async () => {
  const random = new Random(0);
  const noise = Float32Array.from({ length: 3 * 16_000 }, () => 0.06 * (random.uniform() - 0.5));
  expect(await wordsIn(encodeWav(joinSamples([noise, await recordingAt(16_000)]), 16_000))).toBe(BECKETT);
});

it('understands the voice', async () => {
  const { output, error } = await server.run('mouth', {
    text: 'The weather is nice today. Please open the window, and close the door.',
  });
  expect(error).toBeUndefined();
  expect(await wordsIn(output)).toBe('the weather is nice today please open the window and close the door');
});

it("speaks and transcribes through OpenAI's client", async () => {
  const { speech, transcriptions } = server.openai.audio;
  const spoken = await speech.create({ model: 'mouth', voice: 'alloy', input: 'Please open the window.' });
  const request = {
    model: 'ears',
    file: new File([await spoken.arrayBuffer()], 'speech.wav'),
    language: 'en',
  };
  expect((await transcriptions.create(request)).text).toMatch(/^please open the window/i);
  const events = [];
  for await (const event of await transcriptions.create({ ...request, stream: true })) events.push(event);
  expect(
    events
      .slice(0, -1)
      .map(({ delta }) => delta)
      .join(''),
  ).toBe(events.at(-1).text);
  await expect(transcriptions.create({ ...request, response_format: 'srt' })).rejects.toMatchObject({
    status: 400,
    param: 'response_format',
  });
});
