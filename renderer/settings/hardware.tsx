import type { ReactNode } from 'react';
import { formatBytes } from '../../common/format.js';
import { useHardware } from '../api/settings.js';
import { Figures } from '../ui/facts.js';
import { ifKnown, plural } from '../ui/format.js';
import { ErrorNotice } from '../ui/notice.js';

export function HardwareFigures(): ReactNode {
  const { data: found, error } = useHardware();
  if (error) return <ErrorNotice error={error} />;
  const gpus = found?.gpus ?? [];
  const backends = [...new Set(gpus.map(({ backend }) => backend.toUpperCase()))].join(', ');
  const items = {
    Processor: ifKnown(found?.cores, (cores) => plural(cores, 'core')) ?? '–',
    Memory: ifKnown(found?.memoryBytes, formatBytes) ?? '–',
    Graphics: found ? backends || 'No GPU' : '–',
    'Free disk': ifKnown(found?.diskFreeBytes, formatBytes) ?? '–',
  };
  const notes = {
    Processor: found?.cpu ?? 'Looking…',
    Memory: found && 'Installed',
    Graphics: found && (gpus.map(({ name }) => name).join(', ') || 'None is needed'),
    'Free disk': found && 'For models and data',
  };
  return <Figures items={items} notes={notes} />;
}
