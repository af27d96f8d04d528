import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { parquetWriteBuffer } from 'hyparquet-writer';
import sharp from 'sharp';
import { describe, expect, it } from 'vitest';
import { openDataset } from '../../worker/data/open.js';
import {
  type Files,
  openForTest,
  quietContext,
  reportOn,
  writeFile,
  writeFiles,
  zipOf,
} from '../support/data-files.js';
import { WORKBOOK } from '../support/workbook.js';

const picture = (background: string) => sharp({ create: { width: 4, height: 4, channels: 3, background } });
const [RED, BLUE] = [await picture('red').png().toBuffer(), await picture('blue').jpeg().toBuffer()];
const CSV = 'text,label\nhello,a\nbye,b\n';
const CSV_ROWS = [
  { text: 'hello', label: 'a' },
  { text: 'bye', label: 'b' },
];

const PARQUET = Buffer.from(
  parquetWriteBuffer({
    columnData: [
      { name: 'text', data: ['hello', null, 'bye', 'unknown'], type: 'STRING' },
      { name: 'label', data: [0n, 0n, 1n, -1n], type: 'INT64' },
    ],
    rowGroupSize: 2,
    kvMetadata: [
      { key: 'huggingface', value: '{"info":{"features":{"text":{},"label":{"names":["a","b"]}}}}' },
    ],
  }),
);

describe('xlsx and Parquet', () => {
  it('reads the largest sheet as Excel shows it', async () => {
    expect(await reportOn('book', zipOf(WORKBOOK))).toMatchObject({
      format: 'xlsx',
      sheets: ['Tickets', 'Notes'],
      preview: [
        { text: 'Fish & chips\nplease', label: '0.3' },
        { text: '2024-03-01', label: 'TRUE' },
      ],
      rejected: [{ row: 9, field: 'Label' }],
    });
  });

  it('reads the sheet that is asked for', async () => {
    expect((await reportOn('a.xlsx', zipOf(WORKBOOK), { sheet: 'notes' })).preview).toEqual([
      { text: 'A note' },
    ]);
    await expect(reportOn('a.xlsx', zipOf(WORKBOOK), { sheet: 'x' })).rejects.toThrow(
      'Choose from "Tickets", "Notes"',
    );
  });

  it('reads every row group, with the names of the classes', async () => {
    expect(await reportOn('data', PARQUET)).toMatchObject({
      format: 'parquet',
      preview: CSV_ROWS,
      rejected: [
        { row: 2, field: 'text' },
        { row: 4, field: 'label' },
      ],
    });
  });

  it.each([
    ['xlsx', zipOf(WORKBOOK)],
    ['parquet', PARQUET],
  ])('explains a %s file that is cut anywhere', async (extension, bytes) => {
    const property = fc.asyncProperty(fc.integer({ min: 30, max: bytes.length - 1 }), async (length) => {
      await expect(reportOn(`a.${extension}`, bytes.subarray(0, length))).rejects.toThrow(
        'damaged or cut short',
      );
    });
    await fc.assert(property, { seed: 5, numRuns: 20 });
  });
});

describe.each([
  ['folder', writeFiles],
  ['zip', (files: Files) => writeFile('data.zip', zipOf(files))],
])('a %s', (_, write) => {
  it('has a class for each sub-folder, inside any wrapping', async () => {
    const data = await openForTest(
      write({
        'pets/café/1.png': RED,
        'pets/café/more/copy.png': RED,
        'pets/dog/2.JPG': BLUE,
        'pets/dog/cut.png': RED.subarray(0, 40),
        'pets/dog/fake.png': 'not a picture',
        'pets/dog/notes.txt': 'notes',
        'pets/dog/Thumbs.db': 'x',
        'pets/.DS_Store': 'x',
        'pets/loose.png': RED,
        '__MACOSX/pets/dog/._2.JPG': 'x',
      }),
    );
    expect(data.report).toMatchObject({ format: 'images', kind: 'labelled-images', total: 7, duplicates: 1 });
    expect(data.report.preview).toEqual([
      { image: 'pets/café/1.png', label: 'café' },
      { image: 'pets/café/more/copy.png', label: 'café' },
      { image: 'pets/dog/2.JPG', label: 'dog' },
    ]);
    expect(data.report.rejected.map(({ field, reason }) => `${field}: ${reason}`)).toEqual([
      'pets/dog/cut.png: The image is cut short.',
      'pets/dog/fake.png: It is not an image.',
      'pets/dog/notes.txt: It is not an image.',
      'pets/loose.png: It is in no class folder.',
    ]);
    expect(readFileSync((data.row(2) as { image: string }).image)).toEqual(BLUE);
  });

  it('never mixes its splits', async () => {
    const path = write({ 'set/train/a/1.png': RED, 'set/val/a/2.jpg': BLUE, 'set/test/a/3.jpg': BLUE });
    const { report } = await openForTest(path);
    expect(report).toMatchObject({ preview: [{ image: 'set/train/a/1.png', label: 'a' }], total: 1 });
    expect(report.warnings[0]).toContain('"train" was read, and not "test", "val"');
    expect((await openForTest(path, { sheet: 'val' })).report.preview).toMatchObject([
      { image: 'set/val/a/2.jpg' },
    ]);
    const scored = await openDataset(path, {}, writeFiles(), quietContext, 'test');
    await scored.close();
    expect(scored.report.preview).toMatchObject([{ image: 'set/test/a/3.jpg' }]);
  });

  it('may have a class named train', async () => {
    const { report } = await openForTest(write({ 'bus/1.png': RED, 'train/2.jpg': BLUE }));
    expect(report.labels).toEqual([
      { label: 'bus', count: 1 },
      { label: 'train', count: 1 },
    ]);
  });

  it('may hold data files', async () => {
    const { report } = await openForTest(
      write({ 'README.md': 'Hi', 'a/test.csv': `${CSV}more,a`, 'a/train.csv': CSV }),
    );
    expect(report).toMatchObject({ format: 'csv', preview: CSV_ROWS, sheets: ['a/test.csv', 'a/train.csv'] });
  });

  it('hashes names and contents', async () => {
    const trees = [{ 'a/1.png': RED }, { 'a/1.png': RED }, { 'b/1.png': RED }, { 'a/1.png': BLUE }];
    const hashes = await Promise.all(trees.map(async (files) => (await openForTest(write(files))).sha256));
    expect(hashes.map((hash) => hashes.indexOf(hash))).toEqual([0, 0, 2, 3]);
  });
});

it.skipIf(process.platform === 'win32')('follows links, but not in circles', async () => {
  const folder = writeFiles({ 'a/1.png': RED });
  symlinkSync(writeFiles({ '2.jpg': BLUE }), join(folder, 'b'));
  symlinkSync(folder, join(folder, 'a/loop'));
  symlinkSync('gone', join(folder, 'a/dead.png'));
  expect((await openForTest(folder)).report).toMatchObject({ rows: 2, rejected: [{ field: 'a/dead.png' }] });
});

it.each([
  ['points outside it', zipOf({ '../escaped.csv': CSV })],
  ['points outside it', zipOf({ 'a\\..\\..\\escaped.csv': CSV })],
  ['takes 200 MB, and the limit is 100 MB', zipOf({ 'a.csv': CSV }, { size: 200e6 })],
  ['too many bytes', zipOf({ 'a.csv': CSV }, { size: 5 })],
  ['wrong checksum', zipOf({ 'a.csv': CSV }, { crc: 1 })],
  ['protected by a password', zipOf({ 'a.csv': CSV }, { flags: 1 })],
  ['a Word document', zipOf({ 'word/document.xml': '' })],
  ['a zip inside', zipOf({ 'a.csv': zipOf({ 'b.csv': CSV }) })],
])('refuses a zip and leaves nothing: %s', async (message, zip) => {
  const parent = writeFiles();
  await expect(
    openDataset(writeFile('a.zip', zip), {}, join(parent, 'scratch'), quietContext),
  ).rejects.toThrow(message);
  expect(readdirSync(parent, { recursive: true })).toEqual(['scratch']);
});
