export default `
  CREATE TABLE versions (
    id TEXT PRIMARY KEY,
    description TEXT NOT NULL,
    linked_folder TEXT,
    base_version TEXT REFERENCES versions (id),
    lineage TEXT,
    created_at TEXT NOT NULL
  ) STRICT;
  CREATE INDEX versions_by_base ON versions (base_version);

  CREATE TABLE version_files (
    version TEXT NOT NULL REFERENCES versions (id) ON DELETE CASCADE,
    path TEXT NOT NULL,
    sha256 TEXT NOT NULL,
    size INTEGER NOT NULL,
    -- Set for a linked file, to notice when it changes.
    modified_ms REAL,
    PRIMARY KEY (version, path)
  ) STRICT;
  CREATE INDEX version_files_by_digest ON version_files (sha256);

  CREATE TABLE models (
    name TEXT PRIMARY KEY COLLATE NOCASE,
    settings TEXT NOT NULL DEFAULT '{}'
  ) STRICT;

  CREATE TABLE model_versions (
    model TEXT NOT NULL COLLATE NOCASE REFERENCES models (name) ON DELETE CASCADE,
    version TEXT NOT NULL REFERENCES versions (id),
    created_at TEXT NOT NULL,
    PRIMARY KEY (model, version)
  ) STRICT;
  CREATE INDEX model_versions_by_version ON model_versions (version);

  CREATE TABLE tags (
    model TEXT NOT NULL COLLATE NOCASE,
    tag TEXT NOT NULL,
    version TEXT NOT NULL,
    PRIMARY KEY (model, tag),
    FOREIGN KEY (model, version) REFERENCES model_versions (model, version) ON DELETE CASCADE
  ) STRICT;

  -- Version ids and file digests whose files may be on disk with nothing using them. Written before files
  -- are added or dropped, so that a crash in between leaves no orphan.
  CREATE TABLE unclaimed (digest TEXT PRIMARY KEY) STRICT;
`;
