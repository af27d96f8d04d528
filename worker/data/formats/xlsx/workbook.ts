import { posix } from 'node:path';
import type { Archive } from '../../containers/zip.js';
import type { Reading } from '../../source.js';
import { Spool } from '../../spool.js';
import { CellText } from './cell-text.js';
import { parseXml } from './xml.js';

export const WORKBOOK_ENTRY = 'xl/workbook.xml';

const BUILT_IN_DATE_FORMATS = ['14', '15', '16', '17', '18', '19', '20', '21', '22', '45', '46', '47'];

/** What is needed to read any of a workbook's sheets. */
export interface Workbook {
  /** Name to entry: visible sheets before hidden ones, and larger before smaller. */
  sheets: Map<string, string>;
  strings: Spool<string>;
  /** By style number. */
  isDateStyle: boolean[];
  /** The moment that is day 0. */
  epoch: number;
}

/** The workbook's parts, by id and by type. */
async function readParts(archive: Archive): Promise<Map<string, string>> {
  const parts = new Map<string, string>();
  await parseXml(archive, 'xl/_rels/workbook.xml.rels', {
    open(_, { Id, Type = '', Target }) {
      if (Id === undefined || Target === undefined) return;
      const entry = Target.startsWith('/') ? Target.slice(1) : posix.join('xl', Target);
      parts.set(Id, entry).set(posix.basename(Type), entry);
    },
  });
  return parts;
}

async function readStrings(
  archive: Archive,
  entry: string | undefined,
  reading: Reading,
): Promise<Spool<string>> {
  const strings = new Spool<string>(reading.newScratchPath());
  reading.defer(() => strings.close());
  if (entry === undefined) return strings;
  const text = new CellText();
  await parseXml(archive, entry, {
    open: (name) => text.open(name),
    text: (characters) => text.text(characters),
    close: (name) => (name === 'si' ? strings.append(text.take()) : text.close(name)),
  });
  return strings;
}

async function readDateStyles(archive: Archive, entry: string | undefined): Promise<boolean[]> {
  const dateFormats = new Set(BUILT_IN_DATE_FORMATS);
  const isDateStyle: boolean[] = [];
  let inCellStyles = false;
  if (entry === undefined) return isDateStyle;
  await parseXml(archive, entry, {
    open(name, { numFmtId = '', formatCode = '' }) {
      const codes = formatCode.replace(/"[^"]*"|\[[^\]]*\]|[\\_*]./g, '');
      if (name === 'numFmt' && /[ymdhs]/i.test(codes)) dateFormats.add(numFmtId);
      if (name === 'cellXfs') inCellStyles = true;
      if (name === 'xf' && inCellStyles) isDateStyle.push(dateFormats.has(numFmtId));
    },
  });
  return isDateStyle;
}

export async function readWorkbook(archive: Archive, reading: Reading): Promise<Workbook> {
  const parts = await readParts(archive);
  const sheets: { name: string; entry: string; hidden: boolean }[] = [];
  let epoch = Date.UTC(1899, 11, 30);
  await parseXml(archive, WORKBOOK_ENTRY, {
    open(element, attributes) {
      const { name = '', state = 'visible', date1904 } = attributes;
      if (date1904 === '1' || date1904 === 'true') epoch = Date.UTC(1904, 0, 1);
      const entry = parts.get(Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1] ?? '');
      if (element === 'sheet' && entry) sheets.push({ name, entry, hidden: state !== 'visible' });
    },
  });
  if (sheets.length === 0) throw new Error('it has no sheet');
  sheets.sort(
    (a, b) => Number(a.hidden) - Number(b.hidden) || archive.sizeOf(b.entry) - archive.sizeOf(a.entry),
  );
  return {
    sheets: new Map(sheets.map(({ name, entry }) => [name, entry])),
    strings: await readStrings(archive, parts.get('sharedStrings'), reading),
    isDateStyle: await readDateStyles(archive, parts.get('styles')),
    epoch,
  };
}
