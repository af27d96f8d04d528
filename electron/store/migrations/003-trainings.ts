export default `
  CREATE TABLE trainings (
    position INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    record TEXT NOT NULL
  ) STRICT;

  -- A point of the metric series when it has a step, else a line of the log.
  CREATE TABLE training_events (
    position INTEGER PRIMARY KEY AUTOINCREMENT,
    training TEXT NOT NULL REFERENCES trainings (id) ON DELETE CASCADE,
    created_at TEXT NOT NULL,
    step INTEGER,
    body TEXT NOT NULL
  ) STRICT;
  CREATE INDEX training_events_by_training ON training_events (training);

  CREATE TABLE data_files (
    position INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    name TEXT NOT NULL,
    size INTEGER NOT NULL,
    created_at TEXT NOT NULL
  ) STRICT;
`;
