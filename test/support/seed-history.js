// Fills a home's database directly, with more runs and points than a test has time to make.
import { join } from 'node:path';
import { openSqlite } from '../../dist/electron/store/sqlite.js';

function insertAll(home, sql, count, valuesOf) {
  const database = openSqlite(join(home, 'tuneport.db'));
  const insert = database.prepare(sql);
  database
    .transaction(() => {
      for (let index = 0; index < count; index++) insert.run(...valuesOf(index));
    })
    .immediate();
  database.close();
}

/** Finished predictions of the model `seeded`, whose prompts are "Question 0" and on. Every hundredth failed. */
export function seedRuns(home, count) {
  const first = Date.now() - 1000 * (count + 60);
  insertAll(home, 'INSERT INTO runs (id, summary, content) VALUES (?, ?, ?)', count, (index) => {
    const id = index.toString(16).padStart(32, '0');
    const [createdAt, completedAt] = [0, 240].map((ms) => new Date(first + 1000 * index + ms).toISOString());
    const outcome =
      index % 100 === 0
        ? { status: 'failed', error: { code: 'timeout', message: 'Too slow.' } }
        : { status: 'succeeded' };
    const metrics = { input_tokens: 20 + (index % 50), output_tokens: 5 + (index % 200) };
    const summary = {
      id,
      kind: 'prediction',
      model: 'seeded',
      version: 'f',
      source: 'api',
      metrics,
      createdAt,
      completedAt,
      ...outcome,
    };
    const content = { input: { prompt: `Question ${index}` }, output: 'An answer. '.repeat(20), logs: [] };
    return [id, JSON.stringify(summary), JSON.stringify(content)];
  });
}

/** Points of a training's series, with the metrics of a built-in recipe. */
export function seedPoints(home, training, firstStep, count) {
  const sql = 'INSERT INTO training_events (training, created_at, step, body) VALUES (?, ?, ?, ?)';
  insertAll(home, sql, count, (index) => {
    const step = firstStep + index;
    const loss = 0.3 + 3 * Math.exp(-step / 15_000);
    const values = {
      loss: loss * (1 + 0.3 * Math.sin(step * step)),
      learning_rate: 1e-3 / (1 + step / 30_000),
      gradient_norm: 1 + Math.sin(step),
      epoch: step / 10_000,
      rows_per_second: 900 + 80 * Math.sin(step * step * 3),
      ...(step % 1000 === 0 && { validation_loss: loss + 0.1 }),
    };
    return [training, new Date().toISOString(), step, JSON.stringify({ step, values })];
  });
}
