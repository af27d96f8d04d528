import { useParams } from 'wouter';

/** The address of each screen that shows one thing. */
export const paths = {
  model: (name: string): string => `/models/${encodeURIComponent(name)}`,
  playground: (name: string): string => `/playground/${encodeURIComponent(name)}`,
  run: (id: string): string => `/runs/${id}`,
  training: (id: string): string => `/train/${id}`,
};

/** The name or id in the current address. Empty when there is none. */
export function useRouteId(): string {
  // The router leaves reserved characters encoded, such as the colon of `name:tag`.
  return decodeURIComponent(useParams<{ id?: string }>().id ?? '');
}
