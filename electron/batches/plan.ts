import { type BatchPlan, type BatchRequest, type BatchSource, FOLDER_COLUMNS } from '../../common/batches.js';
import { invalidField, TuneportError } from '../../common/errors.js';
import { mainInputOf, type Schema } from '../../common/schema.js';

const LABEL_NAMES = ['label', 'category', 'class', 'intent', 'target', 'expected', 'answer'];

const plain = (name: string): string =>
  name
    .trim()
    .toLowerCase()
    .replace(/[\s-]+/g, '_');

export function columnNamed(columns: string[], name: string): string | undefined {
  return columns.find((column) => column === name) ?? columns.find((column) => plain(column) === plain(name));
}

/** Decides which column feeds which input. A table input takes the whole row, and is not listed. */
export function planBatch(schema: Schema, source: BatchSource, request: BatchRequest): BatchPlan {
  const { properties = {} } = schema;
  const require = (field: string, name: string): string => {
    const column = columnNamed(source.columns, name);
    if (column === undefined)
      throw invalidField(
        field,
        `there is no column ${JSON.stringify(name)}; the columns are ${source.columns.join(', ')}`,
      );
    return column;
  };
  const columns = new Map<string, string>();
  for (const [name, column] of Object.entries(request.columns ?? {})) {
    if (!Object.hasOwn(properties, name))
      throw invalidField('columns', `the model has no input ${JSON.stringify(name)}`);
    columns.set(name, require('columns', column));
  }
  const fixed = Object.keys(request.input ?? {});
  for (const name of source.isFolder ? [] : Object.keys(properties)) {
    const column = columnNamed(source.columns, name);
    if (column !== undefined && !columns.has(name) && !fixed.includes(name)) columns.set(name, column);
  }

  const unused = source.columns.filter((column) => ![...columns.values()].includes(column));
  const usualLabels = source.isFolder ? [FOLDER_COLUMNS.folder] : LABEL_NAMES;
  const guessed = usualLabels.map((name) => columnNamed(unused, name)).find((column) => column !== undefined);
  const label = request.label
    ? require('label', request.label)
    : request.label === undefined
      ? guessed
      : undefined;

  const takesRows = Object.values(properties).some((field) => field['x-meaning'] === 'table');
  const main =
    columns.size === 0 && !takesRows
      ? mainInputOf(schema, { except: fixed, prefersFile: source.isFolder })
      : undefined;
  const [only, ...others] = source.isFolder
    ? [FOLDER_COLUMNS.file]
    : unused.filter((column) => column !== label);
  if (main !== undefined && only !== undefined && others.length === 0) columns.set(main, only);
  return {
    rows: source.rows,
    availableColumns: source.columns,
    columns: Object.fromEntries(columns),
    label,
    warnings: source.warnings,
    headerDoubt: source.headerDoubt,
  };
}

/** Refuses a plan under which every row would fail, or every row would be the same. */
export function requireComplete(
  { properties = {}, required = [] }: Schema,
  plan: BatchPlan,
  request: BatchRequest,
): void {
  const isFed = (name: string): boolean =>
    name in plan.columns || name in (request.input ?? {}) || properties[name]?.['x-meaning'] === 'table';
  const varies = Object.keys(properties).some((name) => isFed(name) && !(name in (request.input ?? {})));
  const missing = required.find((name) => !isFed(name)) ?? (varies ? undefined : Object.keys(properties)[0]);
  if (missing === undefined) return;
  const [what, choices] = [`choose the column for the input ${missing}`, plan.availableColumns.join(', ')];
  throw new TuneportError('invalid_input', `columns: ${what} (--column ${missing}=NAME) from ${choices}`, {
    fields: [{ field: 'columns', message: `${what} from ${choices}` }],
  });
}
