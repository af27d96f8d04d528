import { resolve } from 'node:path';
import { Option } from 'commander';

export function pythonOption(): Option {
  return new Option('--python <exe>', 'the interpreter of a Cog model (default: python3)').argParser((exe) =>
    exe.includes('/') ? resolve(exe) : exe,
  );
}

export function venvOption(): Option {
  return new Option('--venv', "install a Cog model's packages into a virtual environment of its own");
}
