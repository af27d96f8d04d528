import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import type { ServerInfo } from '../../common/api.js';
import { desktop } from '../drop/desktop.js';
import { request } from './http.js';

export function useServer(): UseQueryResult<ServerInfo> {
  return useQuery({ queryKey: ['server'], queryFn: () => request<ServerInfo>('/api/server') });
}

export function useIsOwner(): boolean {
  return useServer().data?.owner ?? false;
}

const LOOPBACK = /^(localhost|127\.[\d.]+|\[::1\])$/;

/** Whether this window would lose the server, if the port were closed or moved. */
export const IS_REMOTE = !LOOPBACK.test(location.hostname);

/** The address to give other tools. Behind a proxy or a container's port, only the window's own is known to work. */
export function clientUrl({ listening }: ServerInfo): string {
  if (!listening || IS_REMOTE) return location.origin;
  if (LOOPBACK.test(new URL(listening).hostname)) return listening;
  return desktop ? listening.replace(/0\.0\.0\.0|\[::\]/, location.hostname) : location.origin;
}
