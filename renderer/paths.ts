import { useParams } from 'wouter';

function queryOf(options: Record<string, string | undefined>): string {
  const given = Object.entries(options).flatMap(([name, value]) => (value ? [[name, value]] : []));
  return given.length > 0 ? `?${new URLSearchParams(given).toString()}` : '';
}

/** The address of each screen that shows one thing. */
export const paths = {
  model: (name: string): string => `/models/${encodeURIComponent(name)}`,
  /** `with` is a second model, and `chat` a saved conversation. */
  playground: (name: string, options: { with?: string; chat?: string; view?: 'form' } = {}): string =>
    `/playground/${encodeURIComponent(name)}${queryOf(options)}`,
  dataset: (name: string): string => `/train/data/${name}`,
  run: (id: string): string => `/runs/${id}`,
  training: (id: string): string => `/train/${id}`,
};

/** The name or id in the current address. Empty when there is none. */
export function useRouteId(): string {
  // The router leaves reserved characters encoded, such as the colon of `name:tag`.
  return decodeURIComponent(useParams<{ id?: string }>().id ?? '');
}
