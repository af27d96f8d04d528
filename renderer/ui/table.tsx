import './table.css';
import { type ReactNode, useState } from 'react';
import { Button } from './button.js';

const PAGE_ROWS = 200;

export interface Column<Row> {
  title: string;
  cell: (row: Row) => ReactNode;
  /** `main` takes the spare width and `prose` shares it; `extra` goes when the window is narrow. */
  kind?: 'main' | 'prose' | 'number' | 'extra';
}

interface TableProps<Row> {
  label: string;
  columns: Column<Row>[];
  rows: Row[];
  rowKey?: (row: Row) => string;
  /** `page` runs from edge to edge; `short` scrolls inside its frame. */
  frame?: 'page' | 'box' | 'short';
}

/** A link with the class `row-link` makes its whole row clickable. */
export function Table<Row>({ label, columns, rows, rowKey, frame = 'box' }: TableProps<Row>): ReactNode {
  const [shown, setShown] = useState(frame === 'page' ? Infinity : PAGE_ROWS);
  return (
    <div className="table" data-frame={frame}>
      <table aria-label={label}>
        <thead>
          <tr>
            {columns.map(({ title, kind }, at) => (
              <th key={at} scope="col" data-kind={kind}>
                {title}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.slice(0, shown).map((row, index) => (
            <tr key={rowKey?.(row) ?? index}>
              {columns.map(({ cell, kind }, at) => (
                <td key={at} data-kind={kind}>
                  {cell(row)}
                </td>
              ))}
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
