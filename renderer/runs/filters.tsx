import type { ReactNode } from 'react';
import { useSearchParams } from 'wouter';
import type { HistoryFilters } from '../../common/history.js';
import { useModels } from '../api/models.js';
import { plainOptions } from '../forms/field.js';
import { Filter } from '../ui/filter.js';
import { SearchBox } from '../ui/search-box.js';

const STATES = [
  { value: 'under-way', label: 'Under way' },
  { value: 'succeeded', label: 'Succeeded' },
  { value: 'failed', label: 'Failed' },
  { value: 'canceled', label: 'Canceled' },
];
const ORIGINS = [
  { value: 'window', label: 'From this app' },
  { value: 'api', label: 'From the port' },
  { value: 'training', label: 'Trainings' },
];

/** They live in the address, so that Back returns to the same list. */
export function useFilters(): HistoryFilters {
  const { model, state, origin, search } = Object.fromEntries(useSearchParams()[0]) as Partial<
    Record<string, string>
  >;
  const kind = origin === 'training' ? { kind: origin } : { source: origin };
  return { model, state, search, ...kind } as HistoryFilters;
}

export function Filters(): ReactNode {
  const [address, setAddress] = useSearchParams();
  const names = [...(useModels().data ?? []).map(({ name }) => name), ...address.getAll('model')];
  const bind = (name: string) => ({
    value: address.get(name) ?? '',
    onChange(value: string) {
      const next = Object.entries({ ...Object.fromEntries(address), [name]: value });
      setAddress(
        next.filter(([, given]) => given),
        { replace: true },
      );
    },
  });
  return (
    <>
      <SearchBox label="Search the runs" placeholder="Text or id" {...bind('search')} />
      <Filter label="Model" any="Any model" options={plainOptions([...new Set(names)])} {...bind('model')} />
      <Filter label="Status" any="Any status" options={STATES} {...bind('state')} />
      <Filter label="Origin" any="Any origin" options={ORIGINS} {...bind('origin')} />
    </>
  );
}
