import { definePredictor, t } from 'tuneport';
export default definePredictor({ input: { text: t.string() }, output: t.string(), predict: ({ text }) => text.toUpperCase() });
