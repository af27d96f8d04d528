import type { Command } from 'commander';
import { batchCommand } from './batch.js';
import { dataCommand } from './data.js';
import { datasetsCommand } from './datasets.js';
import { evalCommand } from './eval.js';
import { exportCommand } from './export.js';
import { importCommand } from './import.js';
import { initCommand } from './init.js';
import { jobsCommand } from './jobs.js';
import { keysCommand } from './keys.js';
import { listCommand } from './list.js';
import { rmCommand } from './rm.js';
import { runCommand } from './run.js';
import { settingsCommand } from './settings.js';
import { showCommand } from './show.js';
import { testCommand } from './test.js';
import { trainCommand } from './train.js';
import { typesCommand } from './types.js';

export const COMMANDS: ((program: Command) => void)[] = [
  importCommand,
  listCommand,
  showCommand,
  rmCommand,
  runCommand,
  batchCommand,
  typesCommand,
  initCommand,
  testCommand,
  dataCommand,
  datasetsCommand,
  trainCommand,
  jobsCommand,
  evalCommand,
  exportCommand,
  keysCommand,
  settingsCommand,
];
