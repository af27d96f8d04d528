import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import type { Hardware, SettingsChange, SettingsView } from '../../common/server.js';
import { request } from './http.js';
import { queryClient } from './query-client.js';

export function useSettings(): UseQueryResult<SettingsView> {
  return useQuery({ queryKey: ['settings'], queryFn: () => request<SettingsView>('/api/settings') });
}

export async function changeSettings(change: SettingsChange): Promise<void> {
  const view = await request<SettingsView>('/api/settings', { method: 'PATCH', body: change });
  queryClient.setQueryData(['settings'], view);
}

export function useHardware(): UseQueryResult<Hardware> {
  return useQuery({ queryKey: ['hardware'], queryFn: () => request<Hardware>('/api/hardware') });
}
