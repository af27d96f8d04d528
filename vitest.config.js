import { defineConfig } from 'vitest/config';

// One thread for each engine: test files run side by side, and the engines collapse when oversubscribed.
const env = { ORT_DISABLE_TELEMETRY: '1', TUNEPORT_THREADS: '1' };

function project(name, folder, seconds) {
  const [testTimeout, hookTimeout] = [seconds * 1000, seconds * 1000];
  return { test: { name, include: [`test/${folder}/**/*.test.ts`], env, testTimeout, hookTimeout } };
}

export default defineConfig({
  test: {
    maxWorkers: 2,
    globalSetup: ['test/support/temporary-root.js'],
    projects: [
      project('default', '{unit,api}', 120),
      project('docs', 'docs', 120),
      project('faults', 'faults', 180),
      project('real', 'real', 600),
      project('package', 'package', 1200),
    ],
  },
});
