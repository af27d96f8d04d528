// npm installs the dependencies three times for this, so it runs on demand: `npm run test:git`.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { test } from 'vitest';
import { outputOf } from '../support/programs.js';
import { copyCheckout, installAsReadmeSays } from './checkout.js';
import { smokeTest } from './smoke.js';

test('installed from a git URL with the README’s command, it serves, has the UI and trains', async () => {
  const cwd = copyCheckout({ borrow: false });
  const author = ['-c', 'user.name=Test', '-c', 'user.email=test@example.invalid'];
  for (const args of [['init'], ['add', '.'], [...author, 'commit', '-m', 'Copy']])
    await outputOf('git', args, { cwd });
  const prefix = await installAsReadmeSays(`git+${pathToFileURL(cwd)}`);
  await smokeTest(join(prefix, 'bin/tuneport'));
});
