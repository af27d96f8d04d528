export default `
  CREATE TABLE origins (
    model TEXT NOT NULL COLLATE NOCASE,
    version TEXT NOT NULL,
    origin TEXT NOT NULL,
    PRIMARY KEY (model, version),
    FOREIGN KEY (model, version) REFERENCES model_versions (model, version) ON DELETE CASCADE
  ) STRICT;
  CREATE INDEX origins_by_reference ON origins (origin ->> 'reference');

  -- The versions that a tag has left, for rolling back.
  CREATE TABLE tag_history (
    position INTEGER PRIMARY KEY,
    model TEXT NOT NULL COLLATE NOCASE,
    tag TEXT NOT NULL,
    version TEXT NOT NULL,
    FOREIGN KEY (model, version) REFERENCES model_versions (model, version) ON DELETE CASCADE
  ) STRICT;
  CREATE INDEX tag_history_by_model ON tag_history (model, version);

  -- No moves were recorded before, so the versions older than a model's latest stand for them.
  INSERT INTO tag_history (model, tag, version)
    SELECT older.model, tag, older.version
    FROM tags JOIN model_versions AS newest USING (model, version)
      JOIN model_versions AS older ON older.model = newest.model AND older.created_at < newest.created_at
    WHERE tag = 'latest' ORDER BY older.created_at;

  -- What watched folders have added. A row outlives its file, so that a file which returns is as it was.
  CREATE TABLE watched_models (
    path TEXT PRIMARY KEY,
    record TEXT NOT NULL
  ) STRICT;
`;
