/* eslint-disable no-control-regex -- the marks of binary formats */
import { TuneportError } from '../../../common/errors.js';

const UNPACK = 'Unpack it first.';
const SAVE_AS_TABLE = 'Save it as xlsx or CSV.';
const SAVE_AS_TEXT = 'Save its text as a .txt file.';

type Foreign = [sign: RegExp, what: string, remedy: string];

/** Files that people bring and that cannot be read, by their first bytes. */
const BY_START: Foreign[] = [
  [
    /^\xd0\xcf\x11\xe0/,
    'an old Office file (.xls) or a workbook with a password',
    'Save it as xlsx without a password.',
  ],
  [/^\x1f\x8b/, 'compressed with gzip', UNPACK],
  [/^(Rar!|7z\xbc\xaf|\xfd7zXZ|BZh\d1AY|\x28\xb5\x2f\xfd|.{257}ustar)/s, 'an archive other than zip', UNPACK],
  [/^%PDF-/, 'a PDF', SAVE_AS_TEXT],
  [/^\{\\rtf/, 'rich text', SAVE_AS_TEXT],
  [
    /^(\xef\xbb\xbf)?\s*<(!doctype html|html|\?xml)/i,
    'a web page or XML',
    'Download or export the data as CSV or JSON.',
  ],
  [/^version https:\/\/git-lfs/, 'a Git LFS pointer, not the data', 'Fetch the data with "git lfs pull".'],
  [
    /^(\x89PNG|\xff\xd8\xff)/,
    'a single image',
    'Give a folder or zip with a sub-folder of images for each class.',
  ],
  [/^GGUF/, 'a model', 'Import it instead.'],
];

/** Documents that are zips inside, by an entry that they have. */
const BY_ENTRY: Foreign[] = [
  [/^word\/document\.xml$/, 'a Word document', SAVE_AS_TEXT],
  [/^xl\/workbook\.bin$/, 'a binary workbook (.xlsb)', SAVE_AS_TABLE],
  [/^content\.xml$/, 'an OpenDocument file', SAVE_AS_TABLE],
  [/^Index\/Document\.iwa$/, 'a Numbers or Pages document', SAVE_AS_TABLE],
];

function refuse(table: Foreign[], texts: string[]): void {
  const foreign = table.find(([sign]) => texts.some((text) => sign.test(text)));
  if (foreign) throw new TuneportError('unsupported', `The file is ${foreign[1]}. ${foreign[2]}`);
}

export const refuseForeignFile = (head: Buffer): void => refuse(BY_START, [head.toString('latin1', 0, 512)]);
export const refuseForeignZip = (names: string[]): void => refuse(BY_ENTRY, names);
