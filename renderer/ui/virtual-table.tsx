import './table.css';
import { defaultRangeExtractor, useVirtualizer } from '@tanstack/react-virtual';
import { Fragment, type KeyboardEvent, memo, type ReactNode, useEffect, useRef, useState } from 'react';
import { flushSync } from 'react-dom';
import { Cells, type Column, Head } from './table.js';

const HEAD_HEIGHT = 31;
const ROWS_BEFORE_END = 20;

interface VirtualTableProps<Row> {
  label: string;
  /** Every column but the `main` one needs a `width`, so that none moves as the rows change. */
  columns: Column<Row>[];
  rows: Row[];
  rowKey: (row: Row) => string;
  /** In pixels, the same for every row. */
  rowHeight?: number;
  /** Called when the last rows come into view, and again whenever more have arrived and are in view. */
  onNearEnd?: () => void;
  /** Follows the last row. */
  footer?: ReactNode;
}

function rowAfter(key: string, from: number, page: number, last: number): number | undefined {
  const steps = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, Home: -last, End: last };
  if (!Object.hasOwn(steps, key)) return undefined;
  return Math.min(last, Math.max(0, from + steps[key as keyof typeof steps]));
}

/** A scroll then draws only the rows that it brings in. */
const SteadyCells = memo(Cells) as typeof Cells;

const Gap = ({ height }: { height: number }) => height > 0 && <tr aria-hidden style={{ height }} />;

/** Fills the page and draws only the rows in view. Arrows, Page keys, Home and End move between `row-link`s. */
export function VirtualTable<Row>(props: VirtualTableProps<Row>): ReactNode {
  const { label, columns, rows, rowKey, rowHeight = 37, onNearEnd, footer } = props;
  const frame = useRef<HTMLDivElement>(null);
  // The row with the keyboard's focus is drawn even when it is scrolled away, or the focus would be lost.
  const [focused, setFocused] = useState(0);
  // eslint-disable-next-line react-hooks/incompatible-library -- nothing of it is memoised
  const items = useVirtualizer({
    count: rows.length,
    getScrollElement: () => frame.current,
    estimateSize: () => rowHeight,
    overscan: 6,
    rangeExtractor: (range) =>
      [...new Set([...defaultRangeExtractor(range), Math.min(focused, range.count - 1)])].sort(
        (a, b) => a - b,
      ),
  }).getVirtualItems();

  const lastDrawn = items.at(-1)?.index ?? -1;
  const nearEnd = lastDrawn >= 0 && lastDrawn >= rows.length - ROWS_BEFORE_END;
  const latestOnNearEnd = useRef(onNearEnd);
  useEffect(() => {
    latestOnNearEnd.current = onNearEnd;
  });
  useEffect(() => {
    if (nearEnd) latestOnNearEnd.current?.();
  }, [nearEnd, rows.length]);

  function moveFocus(event: KeyboardEvent, from: number) {
    const page = Math.floor((frame.current?.clientHeight ?? 0) / rowHeight) - 1;
    const to = rowAfter(event.key, from, page, rows.length - 1);
    if (to === undefined || !(event.target as Element).matches('.row-link')) return;
    event.preventDefault();
    flushSync(() => setFocused(to));
    const row = frame.current?.querySelector(`[aria-rowindex="${to + 2}"]`);
    row?.querySelector<HTMLElement>('.row-link')?.focus({ preventScroll: true });
    row?.scrollIntoView({ block: 'nearest' });
  }

  return (
    <div ref={frame} className="table" data-frame="virtual" style={{ scrollPaddingTop: HEAD_HEIGHT }}>
      <table aria-label={label} aria-rowcount={rows.length + 1}>
        <Head columns={columns} />
        <tbody>
          {items.map(({ index }, at) => (
            <Fragment key={rowKey(rows[index]!)}>
              <Gap height={(index - (items[at - 1]?.index ?? -1) - 1) * rowHeight} />
              <tr
                aria-rowindex={index + 2}
                style={{ height: rowHeight }}
                onFocus={() => setFocused(index)}
                onKeyDown={(event) => moveFocus(event, index)}
              >
                <SteadyCells columns={columns} row={rows[index]!} />
              </tr>
            </Fragment>
          ))}
          <Gap height={(rows.length - 1 - lastDrawn) * rowHeight} />
        </tbody>
      </table>
      {footer}
    </div>
  );
}
