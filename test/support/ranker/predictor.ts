import { definePredictor, t } from 'tuneport';

export default definePredictor({
  description: 'Scores a document by how often it has the query.',
  input: { query: t.text(), documents: t.documents() },
  output: t.ranking(),
  predict: ({ query, documents }) =>
    documents.map((document, index) => ({ index, score: document.split(query).length - 1 })),
});
