import {
  GraduationCap,
  HardDrive,
  Keyboard,
  type LucideIcon,
  Monitor,
  Moon,
  Play,
  Power,
  Rocket,
  Sun,
} from 'lucide-react';
import { navigate } from 'wouter/use-browser-location';
import type { ServerInfo } from '../../common/api.js';
import type { ModelSummary } from '../../common/models.js';
import { IS_REMOTE } from '../api/server.js';
import { changeSettings } from '../api/settings.js';
import { chooseThen } from '../drop/choose-buttons.js';
import { kindOf } from '../models/describe.js';
import { IMPORT_ACTIONS } from '../models/import-actions.js';
import { paths } from '../paths.js';
import { theme } from '../settings/theme.js';
import { trainOnItems } from '../train/draft.js';
import { reportFailure } from './activities.js';
import { AREAS } from './screens.js';
import { showShortcuts } from './shortcuts-dialog.js';

export interface Command {
  group: string;
  title: string;
  icon: LucideIcon;
  /** Shown beside the title, and searched too. */
  note?: string;
  keys?: string;
  onSelect: () => void;
}

type Entry = Omit<Command, 'group'>;

const inGroup = (group: string, entries: Entry[]): Command[] => entries.map((entry) => ({ group, ...entry }));
const go = (path: string) => () => navigate(path);

function ownerActions({ listening }: ServerInfo): Entry[] {
  const serve = (serving: boolean) =>
    changeSettings({ serving }).catch((error: Error) => reportFailure('The server', error));
  return [
    ...IMPORT_ACTIONS,
    {
      title: 'Fine-tune on a data file…',
      icon: GraduationCap,
      onSelect: () => chooseThen('file', trainOnItems),
    },
    !IS_REMOTE && {
      title: `Turn the server ${listening ? 'off' : 'on'}`,
      icon: Power,
      onSelect: () => void serve(!listening),
    },
    { title: 'Verify or clean up the storage', icon: HardDrive, onSelect: go('/settings?tab=Storage') },
    { title: 'Get started', icon: Rocket, onSelect: go('/welcome') },
  ].filter((entry) => entry !== false);
}

const WINDOW_ACTIONS: Entry[] = [
  { title: 'Light theme', icon: Sun, onSelect: () => theme.set('light') },
  { title: 'Dark theme', icon: Moon, onSelect: () => theme.set('dark') },
  { title: 'System theme', icon: Monitor, onSelect: () => theme.set('') },
  { title: 'Keyboard shortcuts', icon: Keyboard, keys: '?', onSelect: showShortcuts },
];

export function generalCommands(server?: ServerInfo): Command[] {
  const areas = AREAS.map(({ title, icon, path, key }) => ({
    title,
    icon,
    keys: `G ${key}`,
    onSelect: go(path),
  }));
  return [
    ...inGroup('Go to', areas),
    ...inGroup('Actions', [...(server?.owner ? ownerActions(server) : []), ...WINDOW_ACTIONS]),
  ];
}

export function modelCommands(models: ModelSummary[]): Command[] {
  return models.flatMap((model) => {
    const { name } = model;
    const { title: note, Icon } = kindOf(model);
    return [
      { group: 'Models', title: name, icon: Icon, note, onSelect: go(paths.model(name)) },
      { group: 'Playground', title: `Try ${name}`, icon: Play, note, onSelect: go(paths.playground(name)) },
    ];
  });
}
