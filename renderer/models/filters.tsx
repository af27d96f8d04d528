import type { ReactNode } from 'react';
import type { ModelSummary } from '../../common/models.js';
import { plainOptions } from '../forms/field.js';
import { Filter } from '../ui/filter.js';
import { matchesSearch, SearchBox } from '../ui/search-box.js';
import { createSavedStore, createStore, useStore } from '../ui/store.js';
import { FORMATS, kindOf, outlineOf } from './describe.js';
import { STATES } from './model-status.js';

/** What each filter compares, which is also what its menu shows. */
const FACETS = {
  Task: (model: ModelSummary) => kindOf(model).title,
  Format: ({ engine }: ModelSummary) => FORMATS[engine],
  State: ({ status }: ModelSummary) => STATES[status.state].words,
};
type Facet = keyof typeof FACETS;
const FACET_NAMES = Object.keys(FACETS) as Facet[];

const byName = new Intl.Collator(undefined, { numeric: true });
const ORDERS = new Map<string, (a: ModelSummary, b: ModelSummary) => number>([
  ['', (a, b) => byName.compare(a.name, b.name)],
  ['Newest first', (a, b) => Date.parse(b.createdAt) - Date.parse(a.createdAt)],
  ['Largest first', (a, b) => b.size - a.size],
]);

// They outlive the screen, so that going to a model and back keeps the list.
const filters = createStore<Partial<Record<Facet | 'search', string>>>({});
const order = createSavedStore('model-order');

export function clearFilters(): void {
  filters.set({});
}

export function useFiltered(models: ModelSummary[]): ModelSummary[] {
  const chosen = useStore(filters);
  const textOf = (model: ModelSummary) =>
    [model.name, model.task, kindOf(model).title, outlineOf(model)].join(' ');
  return models
    .filter((model) => FACET_NAMES.every((facet) => !chosen[facet] || FACETS[facet](model) === chosen[facet]))
    .filter((model) => !chosen.search || matchesSearch(textOf(model), chosen.search))
    .sort(ORDERS.get(useStore(order)));
}

export function ModelFilters({ models }: { models: ModelSummary[] }): ReactNode {
  const chosen = useStore(filters);
  const set = (name: string) => (value: string) => filters.set({ ...chosen, [name]: value });
  // A chosen value stays on offer when its last model goes.
  const valuesOf = (facet: Facet) => [...new Set([...models.map(FACETS[facet]), chosen[facet] ?? ''])];
  return (
    <>
      <SearchBox label="Search models" value={chosen.search ?? ''} onChange={set('search')} />
      {FACET_NAMES.map((facet) => (
        <Filter
          key={facet}
          label={facet}
          any={`Any ${facet.toLowerCase()}`}
          options={plainOptions(valuesOf(facet).filter(Boolean).sort())}
          value={chosen[facet] ?? ''}
          onChange={set(facet)}
        />
      ))}
      <span className="grow" />
      <Filter
        label="Order"
        any="By name"
        options={plainOptions([...ORDERS.keys()].filter(Boolean))}
        value={useStore(order)}
        onChange={order.set}
      />
    </>
  );
}
