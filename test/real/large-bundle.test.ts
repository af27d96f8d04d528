// It writes about 9 GB, so it runs only on demand: TUNEPORT_TEST_LARGE=1 npm run test:real -- large-bundle
import { rmSync, truncateSync } from 'node:fs';
import { expect, test } from 'vitest';
import { exportBundle } from '../../electron/bundles/export-bundle.js';
import { importBundle } from '../../electron/bundles/import-bundle.js';
import { openStore } from '../support/open-store.js';
import { temporaryFolder } from '../support/server.js';
import { tinyGguf } from '../support/small-models.js';

const BYTES = 2 ** 32 + 12_345;

test.runIf(process.env.TUNEPORT_TEST_LARGE)('a file of over 4 GiB travels in a bundle', async () => {
  const store = openStore();
  const weights = await tinyGguf();
  truncateSync(weights, BYTES);
  const { files } = await store.add(weights, 'large', { link: true });
  const { path, bytes } = await exportBundle(store.library, { model: 'large', path: temporaryFolder() }, {});
  expect(bytes).toBeGreaterThan(BYTES);
  expect(await importBundle(store, path, { name: 'copy' })).toMatchObject({
    size: BYTES,
    files,
    linked: false,
  });
  rmSync(path);
  store.library.remove('copy');
  await store.close();
});
