import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { readEvents } from '../../common/sse.js';
import { writeFiles } from '../support/data-files.js';
import { cli, startServer } from '../support/server.js';

const server = await startServer();
afterAll(() => server.stop());

const FILES = { 'tickets.csv': 'fee;Why this fee?\ncard;\ncard;Is it \x1b[31mlost?\n' };
const FLAGS = ['--no-header', '--column', 'text=2', '--column', 'label=1'];

it('prints how a file is read, as JSON', async () => {
  const { code, json } = await cli(server.home, ['data', 'tickets.csv', ...FLAGS, '--json'], {
    cwd: writeFiles(FILES),
  });
  expect(code).toBe(0);
  expect(json).toMatchObject({
    format: 'csv',
    rows: 2,
    rejected: [{ row: 2, field: 'column 2', reason: 'It is empty.' }],
    preview: [{ text: 'Why this fee?', label: 'fee' }, { label: 'card' }],
  });
  expect(readdirSync(join(server.home, 'tuneport-tmp'))).toEqual([]);
});

it('prints it for people, without letting the data steer the terminal', async () => {
  const { stdout } = await cli(server.home, ['data', 'tickets.csv', ...FLAGS], { cwd: writeFiles(FILES) });
  expect(stdout).toContain('2 kept, 1 rejected');
  expect(stdout).toContain('row 2  column 2  It is empty. Fill it in, or delete the row.');
  expect(stdout).not.toContain('\x1b');
});

it('fails with the cause', async () => {
  const { code, stdout, stderr } = await cli(server.home, ['data', 'gone.csv', '--json'], {
    cwd: writeFiles(),
  });
  expect([code, stdout]).toEqual([1, '']);
  expect(stderr).toMatch(/no file or folder at .*gone\.csv/);
});

it('streams its progress, then the report', async () => {
  const path = join(writeFiles(FILES), 'tickets.csv');
  const response = await server.request(
    'POST',
    '/api/data',
    { path },
    { headers: { accept: 'text/event-stream' } },
  );
  const types = [];
  for await (const event of readEvents<{ type: string }>(response)) types.push(event.type);
  expect([types[0], types.at(-1)]).toEqual(['progress', 'result']);
});

it('is for the owner only, and refuses unknown options by name', async () => {
  const path = join(writeFiles(FILES), 'tickets.csv');
  const anonymous = await server.request('POST', '/api/data', { path }, { headers: { authorization: '' } });
  expect(anonymous.status).toBe(401);
  await expect(server.api('POST', '/api/data', { path, options: { separator: ';' } })).rejects.toMatchObject({
    status: 422,
    fields: [{ field: 'options.separator' }],
  });
});
