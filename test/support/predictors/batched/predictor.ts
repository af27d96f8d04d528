import { definePredictor, t, ValidationError } from 'tuneport';

export default definePredictor({
  input: { n: t.integer() },
  output: t.integer(),
  maxBatchSize: 4,
  // Only a full batch starts in time.
  maxWaitMs: 600_000,
  predictBatch(inputs, { runs }) {
    if (inputs.some(({ n }) => n === 13)) throw new Error('Unlucky.');
    inputs.forEach(({ n }, index) => runs[index].log(`saw ${n}`));
    return inputs.map(({ n }) => (n < 0 ? new ValidationError('n', 'is negative') : n * 2));
  },
});
