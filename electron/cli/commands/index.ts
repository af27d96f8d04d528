import type { Command } from 'commander';
import { dataCommand } from './data.js';
import { importCommand } from './import.js';
import { listCommand } from './list.js';
import { rmCommand } from './rm.js';
import { runCommand } from './run.js';
import { showCommand } from './show.js';

export const COMMANDS: ((program: Command) => void)[] = [
  importCommand,
  listCommand,
  showCommand,
  rmCommand,
  runCommand,
  dataCommand,
];
