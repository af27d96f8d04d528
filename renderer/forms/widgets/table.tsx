import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import { IconButton } from '../../ui/button.js';
import { fieldsOf, issuesUnder, titleOf } from '../fields.js';
import { AddButton, listWidget } from './list.js';
import type { Texts } from './object.js';
import { type ControlProps, partsOf, type Widget } from './widget.js';

function TableControl({ schema, text, onChange, issues, Part }: ControlProps): ReactNode {
  const columns = fieldsOf(schema.items ?? {});
  const rows = partsOf<string[]>(text, []).map((row) => partsOf<Texts>(row, {}));
  const change = (next: Texts[]) => onChange(JSON.stringify(next.map((row) => JSON.stringify(row))));
  const renderRow = (row: Texts, index: number) => (
    <tr key={index}>
      {columns.map(([name, column]) => (
        <td key={name}>
          <Part
            bare
            schema={column}
            label={`${titleOf(name, column)} ${index + 1}`}
            text={row[name]}
            onChange={(cell) => change(rows.with(index, { ...row, [name]: cell }))}
            issues={issuesUnder(issues, `${index}.${name}`)}
          />
        </td>
      ))}
      <td>
        <IconButton
          icon={X}
          label={`Remove row ${index + 1}`}
          onClick={() => change(rows.toSpliced(index, 1))}
        />
      </td>
    </tr>
  );
  return (
    <>
      {rows.length > 0 && (
        <div className="field-table">
          <table>
            <thead>
              <tr>
                {columns.map(([name, column]) => (
                  <th key={name} scope="col" title={column.description}>
                    {titleOf(name, column)}
                  </th>
                ))}
              </tr>
            </thead>
            <tbody>{rows.map(renderRow)}</tbody>
          </table>
        </div>
      )}
      <AddButton
        title="Add a row"
        disabled={rows.length >= (schema.maxItems ?? Infinity)}
        onClick={() => change([...rows, {}])}
      />
    </>
  );
}

/** A list of objects, laid out as a grid. */
export const tableWidget: Widget = { ...listWidget, Control: TableControl };
