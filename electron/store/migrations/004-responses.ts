export default `
  CREATE TABLE responses (
    position INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    body TEXT NOT NULL,
    -- The whole conversation, this reply included, so that a later one can continue from it alone.
    conversation TEXT NOT NULL
  ) STRICT;
`;
