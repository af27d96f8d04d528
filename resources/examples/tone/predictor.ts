import { writeFile } from 'node:fs/promises';
import { definePredictor, t } from 'tuneport';
import { toWav } from './wav.js';

const RATE = 16_000;
const WAVES = {
  soft: (turns: number) => Math.sin(2 * Math.PI * turns),
  buzzy: (turns: number) => 2 * (turns % 1) - 1,
};

export default definePredictor({
  description: 'Plays a note for each letter, and returns a WAV file.',
  input: {
    text: t.text({ minLength: 1, maxLength: 200 }),
    voice: t.voice(['soft', 'buzzy'], { default: 'soft' }),
    speed: t.speed({ minimum: 0.25, maximum: 4, default: 1 }),
  },
  output: t.audio({ sampleRate: RATE }),
  warmUp: [{ text: 'a' }],
  timeoutSeconds: 30,

  async predict({ text, voice, speed }, { outputPath, progress }) {
    const length = Math.round((0.1 * RATE) / speed);
    const samples = text.split('').flatMap((letter, index) => {
      progress(index + 1, text.length, 'Playing');
      const hertz = 220 * 2 ** ((letter.charCodeAt(0) % 24) / 12);
      return Array.from({ length }, (_, at) => 0.3 * (1 - at / length) * WAVES[voice]((hertz * at) / RATE));
    });
    const path = outputPath('tone.wav');
    await writeFile(path, toWav(samples, RATE));
    return path;
  },
});
