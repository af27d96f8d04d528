// Every home in test/upgrade/homes was written by a release, and must open whole in this one.
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { MIGRATIONS } from '../../electron/store/migrations/index.js';
import { openDatabase } from '../../electron/store/database.js';
import { openSqlite } from '../../electron/store/sqlite.js';
import { inspectModel } from '../../worker/inspect/inspect-model.js';
import { cli, startServer, temporaryFolder } from '../support/server.js';
import { type Server, untilAtRest } from '../support/trainings.js';
import type { Expected } from '../upgrade/fill-home.js';

const HOMES = fileURLToPath(new URL('../upgrade/homes', import.meta.url));
const FIXTURES = readdirSync(HOMES);

function copyOf(fixture: string): string {
  const home = temporaryFolder();
  cpSync(join(HOMES, fixture, 'home'), home, { recursive: true });
  return home;
}

const like = (value: unknown) => (typeof value === 'object' ? expect.objectContaining(value) : value);

describe.each(FIXTURES)('a home of %s', (fixture) => {
  const expected: Expected = JSON.parse(readFileSync(join(HOMES, fixture, 'expected.json'), 'utf8'));
  let server: Server;
  beforeAll(async () => (server = await startServer({ home: copyOf(fixture) })));
  afterAll(() => server.stop());

  test('holds everything that it held', async () => {
    for (const [route, value] of Object.entries(expected.reads))
      expect(await server.api('GET', route), route).toMatchObject(value as object);
  });

  // A failure here after a change to a task means that DESCRIBER_REVISION must be raised.
  test.each(['chat', 'team/encoder'])('describes %s as a new import would', async (name) => {
    const { schema, tasks, version, files } = await server.api(
      'GET',
      `/api/models/${encodeURIComponent(name)}`,
    );
    const path = join(server.home, 'versions', version, files.length === 1 ? files[0].path : '');
    const { description } = JSON.parse(JSON.stringify(await inspectModel({ path })));
    expect({ schema, tasks }).toEqual({ schema: description.schema, tasks: description.tasks });
  });

  test('predicts as it did', async () => {
    for (const { model, input, output } of expected.predictions)
      expect((await server.run(model, input)).output, model).toEqual(output);
  });

  test.each(expected.paused)(
    'resumes the training of $name',
    async ({ id, name, steps, curve, input, output }) => {
      await server.api('POST', `/api/trainings/${id}/resume`);
      const { status, error } = await untilAtRest(server, id);
      expect({ status, error }).toEqual({ status: 'succeeded' });
      const points = await server.api('GET', `/api/trainings/${id}/metrics`);
      expect(points.slice(0, curve.length)).toEqual(curve);
      expect(points.at(-1).step).toBe(steps);
      expect((await server.run(name, input)).output).toEqual(like(output));
    },
  );

  test('rolls back, and verifies', async () => {
    const { version, versions } = await server.api('POST', '/api/models/scale/rollback');
    expect(versions.find(({ tags }) => tags.includes('stable')).id).toBe(version);
    expect(await server.api('POST', '/api/storage/verify')).toMatchObject({ ok: true, problems: [] });
  });
});

test('an upgrade that fails at its last step leaves the home as it was', () => {
  const path = join(copyOf(FIXTURES[0]), 'tuneport.db');
  const contents = () => {
    const database = openSqlite(path);
    const schema = database.prepare('SELECT sql FROM sqlite_schema').all();
    const format = database.pragma('user_version');
    database.close();
    return { schema, format };
  };
  const before = contents();
  expect(() => openDatabase(path, [...MIGRATIONS, 'NONSENSE'])).toThrow('syntax error');
  expect(contents()).toEqual(before);
});

test('a home of a later release is refused, and left as it was', async () => {
  const home = copyOf(FIXTURES[0]);
  const path = join(home, 'tuneport.db');
  openDatabase(path, [...MIGRATIONS, 'CREATE TABLE later (id INTEGER)']).close();
  const before = readFileSync(path);
  const { code, stderr } = await cli(home, ['list']);
  expect({ code, stderr }).toEqual({
    code: 1,
    stderr: expect.stringMatching(/newer Tuneport.*Upgrade Tuneport/),
  });
  expect(readFileSync(path).equals(before)).toBe(true);
});
