import type { ModelSettings } from '../../common/models.js';
import type { TrainingSetup } from '../../common/training-jobs.js';
import type { Checkpoint, MetricPoint, Training } from '../../common/trainings.js';
import type { Database } from '../store/sqlite.js';

/** All that is stored about a training, but for its events. */
export interface TrainingRecord {
  training: Training;
  /** Relative data paths are inside the training's folder. */
  setup: TrainingSetup;
  baseSettings: ModelSettings;
  checkpoints: Checkpoint[];
  /** What the dialect that started it wants back. */
  origin?: unknown;
}

export type NewEvent = { createdAt: string } & (MetricPoint | { line: string });
export type StoredEvent = NewEvent & { position: number };

/** Trainings and their events in the database. */
export class Records {
  constructor(private readonly database: Database) {}

  /** Newest first. */
  list(): TrainingRecord[] {
    return this.database
      .prepare<[], string>('SELECT record FROM trainings ORDER BY position DESC')
      .pluck()
      .all()
      .map((record) => JSON.parse(record) as TrainingRecord);
  }

  /** Writes both or neither. A point replaces those from its step on, which a resume is about to repeat. */
  save(record: TrainingRecord, events: NewEvent[]): void {
    const { database } = this;
    const { id } = record.training;
    const insert = database.prepare(
      'INSERT INTO training_events (training, created_at, step, body) VALUES (?, ?, ?, ?)',
    );
    database.transaction(() => {
      database
        .prepare(
          'INSERT INTO trainings (id, record) VALUES (?, ?) ON CONFLICT DO UPDATE SET record = excluded.record',
        )
        .run(id, JSON.stringify(record));
      const firstStep = events.find((event) => 'step' in event)?.step;
      database.prepare('DELETE FROM training_events WHERE training = ? AND step >= ?').run(id, firstStep);
      for (const { createdAt, ...body } of events) {
        insert.run(id, createdAt, 'step' in body ? body.step : null, JSON.stringify(body));
      }
    })();
  }

  /** Oldest first. */
  events(id: string): StoredEvent[] {
    return this.database
      .prepare<[string], { position: number; createdAt: string; body: string }>(
        'SELECT position, created_at AS createdAt, body FROM training_events WHERE training = ? ORDER BY position',
      )
      .all(id)
      .map(({ body, ...row }) => ({ ...row, ...JSON.parse(body) }) as StoredEvent);
  }

  remove(id: string): void {
    this.database.prepare('DELETE FROM trainings WHERE id = ?').run(id);
  }
}
