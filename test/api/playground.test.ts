import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import type { SavedRow } from '../../common/saved-datasets.js';
import { picture } from '../support/pictures.js';
import { cli, startServer } from '../support/server.js';
import { folderWith, type Server } from '../support/trainings.js';

let server: Server;
beforeAll(async () => void (server = await startServer()));
afterAll(() => server.stop());

test('only the owner sees conversations, data sets and the history', async () => {
  for (const path of ['/api/conversations', '/api/datasets', '/api/datasets/a/export', '/api/history'])
    expect((await fetch(server.url + path)).status, path).toBe(401);
});

describe('conversations', () => {
  const save = (id: string, question: string, text: string, revision = 0) =>
    server.api('PUT', `/api/conversations/${id}`, {
      models: ['tiny'],
      parameters: { system: 'Be brief.' },
      turns: [{ question, replies: [{ status: 'succeeded', text }] }],
      revision,
    });
  const found = async (search: string) =>
    (await server.api('GET', `/api/conversations?${new URLSearchParams({ search })}`)).map(
      ({ id }: { id: string }) => id,
    );

  test('are saved, searched, renamed, exported and deleted', async () => {
    await save('a', 'Wo liegt\nÖsterreich?', 'In Europa.');
    await save('b', 'Is it 100%?', 'Yes.');
    expect(await found('EUROPA österreich')).toEqual(['a']);
    expect(await found('%')).toEqual(['b']);

    await server.api('PATCH', '/api/conversations/a', { title: 'Geography' });
    expect(await save('a', 'Wo?', 'Hier.', 1)).toMatchObject({ title: 'Geography', revision: 2 });
    expect([await found('geography'), await found('europa')]).toEqual([['a'], []]);
    expect(await (await server.request('GET', '/api/conversations/a/markdown')).text()).toBe(
      '# Geography\n\n## System\n\nBe brief.\n\n## You\n\nWo?\n\n## tiny\n\nHier.\n',
    );
    await server.api('DELETE', '/api/conversations/a');
    expect(await found('')).toEqual(['b']);
  });

  test('a save from a stale copy is refused, and changes nothing', async () => {
    await save('c', 'First', 'One');
    await save('c', 'First', 'Two', 1);
    await expect(save('c', 'First', 'Stale', 1)).rejects.toMatchObject({ status: 409 });
    expect((await server.api('GET', '/api/conversations/c')).turns[0].replies[0].text).toBe('Two');
  });
});

describe('data sets', () => {
  const add = (name: string, example: object) =>
    server.api('POST', `/api/datasets/${name}/rows`, { example });
  const rowsOf = (name: string): Promise<SavedRow[]> => server.api('GET', `/api/datasets/${name}/rows`);
  const run = async (...args: string[]) => {
    const { json, stderr } = await cli(server.home, [...args, '--json']);
    expect(stderr).toBe('');
    return json;
  };

  test('a later correction replaces an earlier one, and a file never does', async () => {
    await add('tickets', { text: 'Lost card', label: 'billing' });
    await add('tickets', { text: 'Lost card', label: ' cards ' });
    const folder = folderWith({
      'old.csv': 'text,label\nLost card,billing\nLate\u2028fée,billing\nNo label,\n',
    });
    expect(await run('datasets', 'add', 'tickets', join(folder, 'old.csv'))).toEqual({
      added: 1,
      known: 1,
      rejected: 1,
    });
    const examples = [
      { text: 'Late\u2028fée', label: 'billing' },
      { text: 'Lost card', label: 'cards' },
    ];
    expect((await run('data', 'dataset:tickets')).preview).toEqual(examples);

    const file = join(folder, 'out.jsonl');
    await run('datasets', 'export', 'tickets', file);
    expect(readFileSync(file, 'utf8')).toBe(
      examples.map((example) => `${JSON.stringify(example)}\n`).join(''),
    );
    writeFileSync(file, 'mine');
    expect((await cli(server.home, ['datasets', 'export', 'tickets', file])).stderr).toContain('exists');
    expect(readFileSync(file, 'utf8')).toBe('mine');
  });

  test('rows are removed all or none, and an empty data set cannot be trained on', async () => {
    await add('few', { text: 'a', label: 'b' });
    const [{ id }] = (await rowsOf('few')) as [SavedRow];
    await expect(server.api('POST', '/api/datasets/few/removals', { ids: [id, 0] })).rejects.toMatchObject({
      status: 404,
    });
    expect(await run('datasets', 'prune', 'few', String(id))).toMatchObject({ rows: 0 });
    await expect(server.api('POST', '/api/trainings', { data: 'dataset:few' })).rejects.toThrow(
      'few has no rows',
    );
    await server.api('DELETE', '/api/datasets/few');
    await expect(rowsOf('few')).rejects.toMatchObject({ status: 404 });
  });

  test.each([
    ['..%2Fup', { text: 'a', label: 'b' }, /^name:/],
    ['bad', { text: 'a' }, /^example:/],
    ['bad', { text: 'a', label: ' ' }, /^example.label: is empty/],
    ['bad', { messages: [{ role: 'user', content: 'Hi' }] }, /end with the answer/],
    ['bad', { image: 'data:image/png;base64,AAAA', label: 'b' }, /not an image/],
    ['bad', { image: '/api/files/gone/a.png', label: 'b' }, /send it again/],
  ])('%s refuses %j', async (name, example, message) => {
    await expect(add(name, example)).rejects.toThrow(message);
    await expect(rowsOf(name)).rejects.toMatchObject({ status: 404 });
  });

  test('pictures keep their bytes and their labels, and a plan has their thumbnails', async () => {
    const labels = ['../up', 'T-shirt/top'];
    const files = await Promise.all(
      labels.map((_, shade) =>
        picture(300, 150, () => [shade * 200])
          .png()
          .toBuffer(),
      ),
    );
    for (const [index, label] of labels.entries())
      await add('pictures', { image: `data:image/png;base64,${files[index]!.toString('base64')}`, label });
    await expect(add('pictures', { text: 'a', label: 'b' })).rejects.toMatchObject({ status: 409 });

    const [{ example }] = (await rowsOf('pictures')) as [SavedRow & { example: { image: string } }];
    expect(Buffer.from(await (await server.request('GET', example.image)).arrayBuffer())).toEqual(files[1]);
    const plan = await server.api('POST', '/api/trainings/plan', {
      data: 'dataset:pictures',
      thumbnails: true,
    });
    expect(plan.thumbnails).toMatchObject(
      labels.map((label) => ({ label, url: expect.stringMatching(/^data:image\/jpeg/) })),
    );

    const { path } = await run('datasets', 'export', 'pictures', join(folderWith(), 'pictures.zip'));
    await server.api('POST', '/api/datasets/copy/imports', { path });
    expect((await server.api('GET', '/api/datasets/copy')).labels).toEqual(
      labels.map((label) => ({ label, count: 1 })),
    );
  });
});
