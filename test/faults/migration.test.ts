// SIGKILL in the middle of upgrading the oldest released home.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, expect, test } from 'vitest';
import { Random } from '../../common/random.js';
import { MIGRATIONS } from '../../electron/store/migrations/index.js';
import { cli } from '../support/server.js';
import { describeOnLinux, ROUNDS, SEED, World } from './world.js';

const FIXTURE = 'test/upgrade/homes/0.1.0-format-5';
const FIXTURE_FORMAT = 5;
const { reads, predictions } = JSON.parse(readFileSync(join(FIXTURE, 'expected.json'), 'utf8'));
const random = new Random(SEED);
let world;

describeOnLinux.each(ROUNDS)(`seed ${SEED}, round %i`, () => {
  test('the main process dies in a migration, twice, and the home then opens whole', async () => {
    await world?.stop();
    world = new World();
    cpSync(join(FIXTURE, 'home'), world.home, { recursive: true });
    const anyMigration = FIXTURE_FORMAT + 1 + random.below(MIGRATIONS.length - FIXTURE_FORMAT);
    for (const migration of [anyMigration, MIGRATIONS.length]) {
      const NODE_OPTIONS = `--import ${pathToFileURL('test/faults/die-in-migration.js')}`;
      const env = { ...world.env, NODE_OPTIONS, TUNEPORT_DIE_AFTER: String(migration) };
      expect((await cli(world.home, ['list'], { env })).code).toBe('SIGKILL');
    }
    for (const [path, answer] of Object.entries(reads)) world.promised.set(path, answer);
    await world.expectSound();
    for (const { model, input, output } of predictions)
      expect((await world.server.run(model, input)).output).toEqual(output);
  });
});

afterAll(() => world?.stop());
