import type { ReactNode } from 'react';
import { BarList } from '../ui/progress.js';
import { type Column, Table } from '../ui/table.js';
import type { Backdrop, ValueProps } from './props.js';

const MAX_COMPARED = 20;

function cosine(a: number[], b: number[]): number {
  const dot = (x: number[], y: number[]) => x.reduce((sum, part, index) => sum + part * (y[index] ?? 0), 0);
  return dot(a, b) / (Math.sqrt(dot(a, a) * dot(b, b)) || 1);
}

export function SimilarityToEarlier({ vector, earlier }: { vector: number[] } & Backdrop): ReactNode {
  if (!earlier) return null;
  const items = earlier
    .filter(({ value }) => Array.isArray(value) && value.length === vector.length)
    .map(({ name, value }) => ({ name, score: cosine(vector, value as number[]) }))
    .sort((a, b) => b.score - a.score)
    .map(({ name, score }) => ({ name, share: Math.max(0, score), figure: score.toFixed(3) }));
  if (items.length === 0) return <p className="hint">Run another input to see how similar the two are.</p>;
  return (
    <div className="stack-tight">
      <h3 className="hint">Cosine similarity to earlier inputs</h3>
      <BarList label="Similarity" items={items} />
    </div>
  );
}

/** A list of embeddings, each against each. */
export function SimilarityViewer({ value }: ValueProps): ReactNode {
  const all = value as number[][];
  const vectors = all.slice(0, MAX_COMPARED);
  const columns: Column<number[]>[] = [
    { title: 'Cosine similarity', cell: (row) => `Embedding ${vectors.indexOf(row) + 1}` },
    ...vectors.map((vector, index): Column<number[]> => ({
      title: String(index + 1),
      kind: 'number',
      cell: (row) => cosine(row, vector).toFixed(3),
    })),
  ];
  return (
    <div className="stack-tight">
      <Table label="Similarity" columns={columns} rows={vectors} />
      {all.length > vectors.length && (
        <p className="hint">
          The first {MAX_COMPARED} of {all.length} embeddings.
        </p>
      )}
    </div>
  );
}
