import { defineConfig } from 'vitest/config';

const env = { ORT_DISABLE_TELEMETRY: '1' };
// One thread for each engine: test files run side by side, and the engines collapse when oversubscribed.
const oneThread = { ...env, TUNEPORT_THREADS: '1' };

export default defineConfig({
  test: {
    maxWorkers: 2,
    globalSetup: ['test/support/temporary-root.js'],
    projects: [
      {
        test: {
          name: 'default',
          include: ['test/{unit,api,docs}/**/*.test.ts'],
          env: oneThread,
          testTimeout: 120_000,
          hookTimeout: 120_000,
        },
      },
      {
        test: {
          name: 'package',
          include: ['test/package/**/*.test.ts'],
          env: oneThread,
          testTimeout: 1_200_000,
          hookTimeout: 1_200_000,
        },
      },
      {
        test: {
          name: 'faults',
          include: ['test/faults/**/*.test.ts'],
          env: oneThread,
          testTimeout: 180_000,
          hookTimeout: 180_000,
        },
      },
      {
        test: {
          name: 'real',
          include: ['test/real/**/*.test.ts'],
          env: oneThread,
          testTimeout: 600_000,
          hookTimeout: 600_000,
        },
      },
    ],
  },
});
