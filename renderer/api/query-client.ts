import { QueryClient } from '@tanstack/react-query';

// The server says when an answer is stale, and it is on this machine: being offline changes nothing.
export const queryClient = new QueryClient({
  defaultOptions: {
    queries: { staleTime: Infinity, retry: false, networkMode: 'always' },
    mutations: { networkMode: 'always' },
  },
});
