import { useQueries } from '@tanstack/react-query';
import { useMemo } from 'react';
import { toErrorInfo } from '../../common/errors.js';
import type { ModelDetail, ModelSummary } from '../../common/models.js';
import { request } from '../api/http.js';
import { modelRoute, useModels } from '../api/models.js';
import { shortId } from '../ui/format.js';

export interface Contenders {
  /** Absent until every one of them has loaded. */
  data: ModelDetail[] | undefined;
  error: Error | null;
  refetch: () => Promise<unknown>;
}

/** The models in play. Each is named as it was asked for, so that `name:tag` runs that version. */
export function useContenders(references: string[]): Contenders {
  const queries = useQueries({
    queries: references.map((reference) => ({
      queryKey: ['models', reference],
      queryFn: () => request<ModelDetail>(modelRoute(reference)),
    })),
  });
  const [firstName = '', secondName] = references;
  const [first, second] = queries.map(({ data }) => data);
  const data = useMemo(() => {
    if (!first || (secondName && !second)) return undefined;
    return [
      { ...first, name: firstName },
      ...(secondName && second ? [{ ...second, name: secondName }] : []),
    ];
  }, [first, second, firstName, secondName]);
  const error = queries.find((query) => query.error)?.error ?? null;
  const isGone = error !== null && toErrorInfo(error).code === 'not_found';
  return {
    data: isGone ? undefined : data,
    error,
    refetch: () => Promise.all(queries.map(({ refetch }) => refetch())),
  };
}

export const chats = ({ endpoints }: ModelSummary): boolean => endpoints.includes('chat');

/** Whether two models take the same kind of input, and give the same kind of answer. */
export function areComparable(one: ModelSummary, other: ModelSummary): boolean {
  return one.task === other.task || (chats(one) && chats(other));
}

/** What runs the very version that a model was tuned from, if that is still here and does the same task. */
export function useBaseOf(model: ModelSummary | undefined): string | undefined {
  const base = model?.lineage?.base;
  const named = useModels().data?.find(({ name }) => name === base?.name);
  const reference =
    base && named && (named.version === base.version ? base.name : `${base.name}:${shortId(base.version)}`);
  const [found] = useContenders(reference ? [reference] : []).data ?? [];
  return model && found && areComparable(model, found) ? reference : undefined;
}
