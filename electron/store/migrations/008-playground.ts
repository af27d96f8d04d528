export default `
  CREATE TABLE conversations (
    id TEXT PRIMARY KEY,
    title TEXT NOT NULL,
    models TEXT NOT NULL,
    revision INTEGER NOT NULL,
    updated_at TEXT NOT NULL,
    words TEXT NOT NULL,
    content TEXT NOT NULL
  ) STRICT;
  CREATE INDEX conversations_by_time ON conversations (updated_at);

  CREATE TABLE datasets (
    name TEXT PRIMARY KEY,
    kind TEXT NOT NULL,
    model TEXT,
    updated_at TEXT NOT NULL
  ) STRICT;

  -- An id is never used again, so a stale list cannot remove another row.
  CREATE TABLE dataset_rows (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    dataset TEXT NOT NULL REFERENCES datasets (name) ON DELETE CASCADE,
    input_hash TEXT NOT NULL,
    model TEXT,
    created_at TEXT NOT NULL,
    example TEXT NOT NULL,
    picture BLOB,
    UNIQUE (dataset, input_hash)
  ) STRICT;
  CREATE INDEX dataset_rows_by_dataset ON dataset_rows (dataset);

  -- Each write of a running training removes the points from its first step on.
  CREATE INDEX training_events_by_step ON training_events (training, step);
`;
