import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { DelimitedParser } from '../../worker/data/text/delimited-parser.js';
import { openForTest, reportOn, writeFile } from '../support/data-files.js';

const ROWS = [
  { text: 'Where is my card?', label: 'arrival' },
  { text: 'The café charged me twice, why?', label: 'charge' },
  { text: 'It says "déclinée"\nat the till', label: 'charge' },
  { text: 'Still waiting; it’s late', label: 'arrival' },
];
const quoted = (cell: string): string => `"${cell.replaceAll('"', '""')}"`;
const body = (delimiter: string): string =>
  ROWS.map(
    ({ text, label }) =>
      `${text.includes(delimiter) || text.includes('"') ? quoted(text) : text}${delimiter}${label}\n`,
  ).join('');
const table = (delimiter: string): string => `text${delimiter}label\n${body(delimiter)}`;
const CLEAN = table(',');

describe('a table as people save it', () => {
  it.each<[string, string | Buffer, string?]>([
    ['clean', CLEAN],
    ['UTF-8 with a mark', `\ufeff${CLEAN}`],
    ...['utf-16le', 'utf-16be', 'utf-32le', 'utf-32be'].flatMap((encoding): [string, Buffer][] => [
      [`${encoding} with a mark`, iconv.encode(CLEAN, encoding, { addBOM: true })],
      [`${encoding} without`, iconv.encode(CLEAN, encoding)],
    ]),
    ['Windows-1252', iconv.encode(CLEAN, 'windows-1252')],
    ['Mac Roman with CR', iconv.encode(CLEAN.replaceAll('\n', '\r'), 'macintosh')],
    ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
    ['no final line end', CLEAN.trimEnd()],
    ['semicolons', table(';')],
    ['pipes', table('|')],
    ['a sep= line', `sep=^\n${table('^')}`],
    ["Excel's Unicode text", iconv.encode(table('\t'), 'utf-16le', { addBOM: true }), 'data.txt'],
    ['no extension', CLEAN, 'file-abc123'],
    ['the wrong extension', CLEAN, 'data.xlsx'],
    ['header case and spacing', ` TEXT , Label \n${body(',')}`],
    ['no header', body(',')],
    ['blank rows', `\n\ntext,label\n,\n   \n${body(',')}\n,,\n`],
    ['title rows', `Support tickets\nExported,2024-03-01\n\n${CLEAN}`],
    ['trailing separators', CLEAN.replace(/(label|arrival|charge)\n/g, '$1,\n')],
    ['a code fence', `\`\`\`csv\n${CLEAN}\`\`\`\n`],
  ])('%s', async (_, content, name = 'data.csv') => {
    expect(await reportOn(name, content)).toMatchObject({
      kind: 'labelled-text',
      preview: ROWS,
      rejected: [],
      total: 4,
    });
  });

  it.each([
    ['windows-1251', 'Где моя новая карта? Я жду её уже вторую неделю.'],
    ['shift_jis', '新しいカードはいつ届きますか。もう二週間も待っています。'],
    ['gb18030', '我的新卡在哪里？我已经等了两个星期了，请问是不是有问题。'],
    ['cp949', '새 카드는 언제 도착하나요? 이 주일 동안 기다리고 있습니다.'],
    ['windows-1250', 'Gdzie jest moja karta? Proszę o pomoc, czekam już długo i wciąż jej nie dostałem.'],
    ['cp850', 'Die Gebühr für die Überweisung ist höher als früher.'],
  ])('guesses %s, and says so', async (encoding, text) => {
    const report = await reportOn('data.tsv', iconv.encode(`text\tlabel\n${text}\ta\n`, encoding));
    expect(report.preview).toEqual([{ text, label: 'a' }]);
    expect(report.warnings[0]).toContain(`guessed: ${encoding}`);
  });

  it('finds an accent far into the file, and line ends across chunks', async () => {
    const content = `text,label\r\n${'plain words,a\r\n'.repeat(30_000)}café,b\r\n`;
    const data = await openForTest(writeFile('late.csv', iconv.encode(content, 'windows-1252')));
    expect([data.row(30_000), data.rowNumber(30_000)]).toEqual([{ text: 'café', label: 'b' }, 30_002]);
  });

  it('rejects only the row with a stray byte in UTF-8', async () => {
    const report = await reportOn(
      'data.csv',
      Buffer.concat([Buffer.from(CLEAN), Buffer.from('caf\xe9,charge', 'latin1')]),
    );
    expect(report.preview).toEqual(ROWS);
    expect(report.rejected).toMatchObject([{ row: 7, reason: 'It has bytes that are not utf-8 text.' }]);
  });

  it('does not take a first row labelled "positive" for a header', async () => {
    const report = await reportOn(
      'data.csv',
      'Loved it,positive\nDull,negative\nSuperb,positive\nAwful,negative',
    );
    expect(report).toMatchObject({ kind: 'labelled-text', rows: 4, options: { header: false } });
    expect(report.warnings[0]).toContain('Row 1 looks like data');
  });

  it('sees a row that spilled into an empty last column', async () => {
    const report = await reportOn('data.csv', 'text,label,notes\nhello, world,a,\nbye,b,\n');
    expect(report).toMatchObject({ preview: [{ text: 'bye', label: 'b' }], rejected: [{ row: 2 }] });
  });

  it('prefers the semicolon where every row also has a comma', async () => {
    const report = await reportOn('data.csv', 'Ja, bitte.;ok\nNein, danke.;ok\n');
    expect(report.preview[0]).toEqual({ text: 'Ja, bitte.', label: 'ok' });
  });

  it('obeys each correction, and takes its own options back', async () => {
    const content = iconv.encode('да:x\nнет:y\n', 'koi8-r');
    const options = {
      encoding: 'koi8-r',
      delimiter: ':',
      header: false,
      columns: { text: '2', label: 'Column 1' },
    };
    const report = await reportOn('data.txt', content, options);
    expect(report.preview).toEqual([
      { text: 'x', label: 'да' },
      { text: 'y', label: 'нет' },
    ]);
    expect(await reportOn('data.txt', content, report.options)).toEqual(report);
  });

  it.each([
    [{ encoding: 'klingon' }, 'encoding: "klingon" is not known'],
    [{ delimiter: '::' }, 'delimiter: "::" cannot separate cells'],
    [{ columns: { text: 'body' } }, 'there is no column "body". The columns are "text", "label"'],
    [{ columns: { txt: 'text' } }, 'columns.txt: is not a role'],
  ])('refuses %j by name', async (options, message) => {
    await expect(reportOn('data.csv', CLEAN, options)).rejects.toThrow(message);
  });

  it('numbers each rejected row by its line, and loses none to a stray quote', async () => {
    const lines = [
      'text,label',
      '"Never closed,a',
      'kept,a',
      '"also, kept",b',
      'one, too many,a',
      ',b',
      'no label',
      'text,label',
      '"Great" film,b',
      'lookup,#N/A',
    ];
    const report = await reportOn('data.csv', lines.join('\n'));
    expect(report.preview.map((row) => Object.values(row))).toEqual([
      ['kept', 'a'],
      ['also, kept', 'b'],
      ['"Great" film', 'b'],
    ]);
    expect(report.rejected.map(({ row, field, reason }) => `${row} ${field}: ${reason}`)).toEqual([
      '2 row: A cell opens a quote (") and does not close it.',
      '5 row: It has 3 cells instead of 2.',
      '6 text: It is empty.',
      '7 label: It is missing.',
      '8 row: It repeats the header.',
      '10 label: It is the spreadsheet error #N/A.',
    ]);
    expect(report.rejected[1]?.remedy).toBe('Put double quotes around a cell that contains ",".');
    expect([report.rows, report.total]).toEqual([3, 9]);
  });
});

describe('the delimited parser', () => {
  const text = (maxLength: number) =>
    fc.string({ unit: fc.constantFrom('a', 'é', ' ', ',', '"', '\n'), maxLength });
  const parseInBatches = (content: string, size: number) => {
    const [parser, lines] = [new DelimitedParser(','), content.split('\n')];
    const rows = [];
    while (lines.length > 0) rows.push(...parser.push(lines.splice(0, size)));
    return [...rows, ...parser.push([], true)];
  };

  it('agrees with csv-parse on well-formed tables', () => {
    const tables = fc.array(fc.array(text(6), { minLength: 3, maxLength: 3 }), { minLength: 1 });
    const property = fc.property(tables, fc.integer({ min: 1, max: 5 }), (rows, size) => {
      const content = rows
        .map((cells) => cells.map((cell) => (/[",\n]/.test(cell) ? quoted(cell) : cell)).join(','))
        .join('\n');
      expect(parseInBatches(content, size).map((row) => 'cells' in row && row.cells)).toEqual(parse(content));
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });

  it('accounts for every line of any text, however it is batched', () => {
    const property = fc.property(text(60), fc.integer({ min: 1, max: 5 }), (content, size) => {
      const rows = parseInBatches(content, size);
      expect(rows).toEqual(parseInBatches(content, Infinity));
      let line = 1;
      for (const row of rows) {
        expect(row.number).toBe(line);
        line += 'cells' in row ? row.cells.join('').split('\n').length : 1;
      }
      expect(line - 1).toBe(content.split('\n').length);
    });
    fc.assert(property, { seed: 2, numRuns: 1000 });
  });
});
