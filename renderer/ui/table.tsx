import './table.css';
import { type ReactNode, useState } from 'react';
import { Button } from './button.js';

const PAGE_ROWS = 200;

export interface Column<Row> {
  title: string;
  cell: (row: Row) => ReactNode;
  /** `main` takes the spare width and `prose` shares it; `extra` goes when the window is narrow. */
  kind?: 'main' | 'prose' | 'number' | 'extra' | 'actions';
  /** In pixels. */
  width?: number;
  /** Goes when the window is narrow, as an `extra` does. */
  optional?: boolean;
}

interface TableProps<Row> {
  label: string;
  columns: Column<Row>[];
  rows: Row[];
  rowKey?: (row: Row) => string;
  /** `page` runs from edge to edge; `short` scrolls inside its frame. */
  frame?: 'page' | 'box' | 'short';
}

export function Head<Row>({ columns }: { columns: Column<Row>[] }): ReactNode {
  return (
    <thead>
      <tr>
        {columns.map(({ title, kind, width, optional }, at) => (
          <th key={at} scope="col" data-kind={kind} data-optional={optional} style={{ width }}>
            {title || (kind === 'actions' && <span className="visually-hidden">Actions</span>)}
          </th>
        ))}
      </tr>
    </thead>
  );
}

export function Cells<Row>({ columns, row }: { columns: Column<Row>[]; row: Row }): ReactNode {
  return columns.map(({ cell, kind, optional }, at) => (
    <td key={at} data-kind={kind} data-optional={optional}>
      {cell(row)}
    </td>
  ));
}

/** A link with the class `row-link` makes its whole row clickable. A long list takes `VirtualTable`. */
export function Table<Row>({ label, columns, rows, rowKey, frame = 'box' }: TableProps<Row>): ReactNode {
  const [shown, setShown] = useState(frame === 'page' ? Infinity : PAGE_ROWS);
  return (
    <div className="table" data-frame={frame} tabIndex={frame === 'short' ? 0 : undefined}>
      <table aria-label={label}>
        <Head columns={columns} />
        <tbody>
          {rows.slice(0, shown).map((row, index) => (
            <tr key={rowKey?.(row) ?? index}>
              <Cells columns={columns} row={row} />
            </tr>
          ))}
        </tbody>
      </table>
      {rows.length > shown && (
        <div className="table-more">
          <Button onClick={() => setShown(shown + PAGE_ROWS)}>
            Show more ({(rows.length - shown).toLocaleString()} left)
          </Button>
        </div>
      )}
    </div>
  );
}
