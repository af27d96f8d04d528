import type { ReactNode } from 'react';
import type { ModelSummary } from '../../common/models.js';
import { Tag } from '../ui/status.js';

/** "Tuned" or "Base", when one of two models was made from the other. */
export function roleOf(models: ModelSummary[] | undefined, index: number): string | undefined {
  const [own, other] = [models?.[index], models?.[1 - index]];
  if (!own || !other) return undefined;
  if (own.lineage?.base?.version === other.version) return 'Tuned';
  return other.lineage?.base?.version === own.version ? 'Base' : undefined;
}

export function ContenderLabel({ name, lineage }: { name: string; lineage?: string }): ReactNode {
  return (
    <h2 className="row contender">
      <span className="truncate">{name}</span>
      {lineage && <Tag>{lineage}</Tag>}
    </h2>
  );
}
