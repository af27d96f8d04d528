import { useSyncExternalStore } from 'react';

/** State that outlives the screen that shows it. */
export interface Store<Value> {
  get: () => Value;
  set: (value: Value) => void;
  subscribe: (listener: () => void) => () => void;
}

export function createStore<Value>(initial: Value): Store<Value> {
  let current = initial;
  const listeners = new Set<() => void>();
  return {
    get: () => current,
    set(value) {
      if (Object.is(value, current)) return;
      current = value;
      for (const listener of [...listeners]) listener();
    },
    subscribe(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
  };
}

/** A string kept in localStorage, and in step across tabs. Empty until it is set. */
export function createSavedStore(name: string): Store<string> {
  const key = `tuneport.${name}`;
  const read = () => localStorage.getItem(key) ?? '';
  const store = createStore(read());
  store.subscribe(() => localStorage.setItem(key, store.get()));
  addEventListener('storage', () => store.set(read()));
  return store;
}

export function useStore<Value>(store: Store<Value>): Value {
  return useSyncExternalStore(store.subscribe, store.get);
}
