import type { Command } from 'commander';
import { batchCommand } from './batch.js';
import { dataCommand } from './data.js';
import { datasetsCommand } from './datasets.js';
import { downloadsCommand } from './downloads.js';
import { duCommand } from './du.js';
import { evalCommand } from './eval.js';
import { exportCommand } from './export.js';
import { foundCommand } from './found.js';
import { gcCommand } from './gc.js';
import { importCommand } from './import.js';
import { initCommand } from './init.js';
import { jobsCommand } from './jobs.js';
import { keysCommand } from './keys.js';
import { listCommand } from './list.js';
import { pullCommand } from './pull.js';
import { quantizeCommand } from './quantize.js';
import { rmCommand } from './rm.js';
import { runCommand } from './run.js';
import { settingsCommand } from './settings.js';
import { showCommand } from './show.js';
import { tagCommand } from './tag.js';
import { testCommand } from './test.js';
import { trainCommand } from './train.js';
import { typesCommand } from './types.js';
import { verifyCommand } from './verify.js';

export const COMMANDS: ((program: Command) => void)[] = [
  importCommand,
  pullCommand,
  downloadsCommand,
  foundCommand,
  listCommand,
  showCommand,
  tagCommand,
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
  quantizeCommand,
  duCommand,
  gcCommand,
  verifyCommand,
  keysCommand,
  settingsCommand,
];
