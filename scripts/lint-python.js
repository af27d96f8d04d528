// Lints and type-checks the project's Python files, with tools from a cached virtual environment.
import { execFileSync } from 'node:child_process';
import { pythonWith } from '../test/support/real-assets.js';

const python = pythonWith(['ruff==0.17.8', 'mypy==2.5.0']);
const files = execFileSync('git', ['ls-files', '*.py'], { encoding: 'utf8' }).split('\n').filter(Boolean);
const run = (...args) => execFileSync(python, ['-m', ...args, ...files], { stdio: 'inherit' });

run('ruff', 'check');
run('ruff', 'format', '--check');
run('mypy');
