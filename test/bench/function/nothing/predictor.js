import { definePredictor, t } from 'tuneport';

export default definePredictor({
  input: { text: t.string() },
  output: t.string(),
  concurrency: 64,
  predict: ({ text }) => text,
});
