import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import type { ServerInfo } from '../../common/api.js';
import { request } from './http.js';

export function useServer(): UseQueryResult<ServerInfo> {
  return useQuery({ queryKey: ['server'], queryFn: () => request<ServerInfo>('/api/server') });
}

export function useIsOwner(): boolean {
  return useServer().data?.owner ?? false;
}
