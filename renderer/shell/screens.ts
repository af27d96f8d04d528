import {
  Boxes,
  Compass,
  GraduationCap,
  History,
  type LucideIcon,
  MessagesSquare,
  Rocket,
  Server,
  Settings,
} from 'lucide-react';
import type { ComponentType } from 'react';
import { DatasetScreen } from '../datasets/dataset-screen.js';
import { DiscoverScreen } from '../discover/discover-screen.js';
import { ModelScreen } from '../models/model-screen.js';
import { ModelsScreen } from '../models/models-screen.js';
import { PlaygroundScreen } from '../playground/playground-screen.js';
import { RunScreen } from '../runs/run-screen.js';
import { RunsScreen } from '../runs/runs-screen.js';
import { ServerScreen } from '../server/server-screen.js';
import { SettingsScreen } from '../settings/settings-screen.js';
import { CompareScreen } from '../train/compare-screen.js';
import { PlanScreen } from '../train/plan-screen.js';
import { TrainScreen } from '../train/train-screen.js';
import { TrainingScreen } from '../train/training-screen.js';
import { WelcomeScreen } from '../welcome/welcome-screen.js';

export interface Area {
  title: string;
  path: string;
  icon: LucideIcon;
  /** Pressed after G, it goes there. */
  key: string;
  /** By the pattern that follows `path`. The first match wins. */
  screens: Record<string, ComponentType>;
  /** What a visitor without the owner's token is told they cannot do. */
  ownerOnly?: string;
}

/** It is in the sidebar only for a newcomer. */
export const WELCOME: Omit<Area, 'key'> = {
  title: 'Get started',
  path: '/welcome',
  icon: Rocket,
  screens: { '': WelcomeScreen },
  ownerOnly: 'Setting up',
};

export const AREAS: Area[] = [
  {
    title: 'Models',
    path: '/models',
    key: 'M',
    icon: Boxes,
    screens: { '': ModelsScreen, '/:id': ModelScreen },
  },
  {
    title: 'Discover',
    path: '/discover',
    key: 'D',
    icon: Compass,
    screens: { '': DiscoverScreen },
    ownerOnly: 'Downloading models',
  },
  {
    title: 'Playground',
    path: '/playground',
    key: 'P',
    icon: MessagesSquare,
    screens: { '/:id?': PlaygroundScreen },
  },
  {
    title: 'Train',
    path: '/train',
    key: 'T',
    icon: GraduationCap,
    screens: {
      '': TrainScreen,
      '/new': PlanScreen,
      '/compare': CompareScreen,
      '/data/:id': DatasetScreen,
      '/:id': TrainingScreen,
    },
    ownerOnly: 'Training',
  },
  {
    title: 'Runs',
    path: '/runs',
    key: 'R',
    icon: History,
    screens: { '': RunsScreen, '/:id': RunScreen },
    ownerOnly: 'The history of runs',
  },
  { title: 'Server', path: '/server', key: 'S', icon: Server, screens: { '': ServerScreen } },
  { title: 'Settings', path: '/settings', key: ',', icon: Settings, screens: { '': SettingsScreen } },
];
