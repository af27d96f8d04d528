import { LIMITS } from '../limits.js';
import { type Problem, TOO_LONG, WHOLE_ROW } from '../source.js';

export type TableRow = { number: number; cells: string[] } | { number: number; problem: Problem };

const UNCLOSED_QUOTE: Problem = {
  field: WHOLE_ROW,
  reason: 'A cell opens a quote (") and does not close it.',
  remedy: 'Close the quote, and write a quote inside a cell as two ("").',
};

interface Position {
  line: number;
  column: number;
}

/**
 * Splits lines into cells as RFC 4180 does. With general CSV parsers one stray quote either ends the
 * file or swallows the rows after it; here it costs only its own line.
 */
export class DelimitedParser {
  private lines: string[] = [];
  private linesDone = 0;

  constructor(private readonly delimiter: string) {}

  /** Returns the rows that are now complete, each numbered by the line on which it starts. */
  push(lines: string[], isLast = false): TableRow[] {
    this.lines = this.lines.concat(lines);
    const rows: TableRow[] = [];
    let line = 0;
    while (line < this.lines.length) {
      const number = this.linesDone + line + 1;
      const row = this.readRow(line);
      if (row === 'unfinished' && !isLast) break;
      if (row === 'unfinished' || 'reason' in row) {
        rows.push({ number, problem: row === 'unfinished' ? UNCLOSED_QUOTE : row });
        line++;
      } else {
        rows.push({ number, cells: row.cells });
        line = row.lastLine + 1;
      }
    }
    this.lines = this.lines.slice(line);
    this.linesDone += line;
    return rows;
  }

  private readRow(line: number): { cells: string[]; lastLine: number } | Problem | 'unfinished' {
    let text = this.lines[line] ?? '';
    if (text.length > LIMITS.rowCharacters) return TOO_LONG;
    if (!text.includes('"')) return { cells: text.split(this.delimiter), lastLine: line };
    const cells: string[] = [];
    for (let column = 0; column <= text.length;) {
      const start = this.skipSpaces(text, column);
      if (text[start] === '"') {
        const quoted = this.readQuoted({ line, column: start + 1 });
        if (quoted === 'unfinished' || 'reason' in quoted) return quoted;
        const lastText = this.lines[quoted.line] ?? '';
        const after = this.skipSpaces(lastText, quoted.column);
        if (after === lastText.length || lastText[after] === this.delimiter) {
          cells.push(quoted.cell);
          [line, text, column] = [quoted.line, lastText, after + 1];
          continue;
        }
        // Text after the closing quote, as in `"Great" film`, makes the quotes part of the cell.
        if (quoted.line > line || quoted.cell.includes(this.delimiter)) return UNCLOSED_QUOTE;
      }
      const next = text.indexOf(this.delimiter, column);
      const end = next < 0 ? text.length : next;
      cells.push(text.slice(column, end));
      column = end + 1;
    }
    return { cells, lastLine: line };
  }

  /** From just after the opening quote to just after the closing one. */
  private readQuoted({ line, column }: Position): (Position & { cell: string }) | Problem | 'unfinished' {
    let cell = '';
    for (let text = this.lines[line]; text !== undefined; text = this.lines[line]) {
      if (cell.length > LIMITS.rowCharacters) return UNCLOSED_QUOTE;
      const quote = text.indexOf('"', column);
      if (quote < 0) {
        cell += `${text.slice(column)}\n`;
        [line, column] = [line + 1, 0];
      } else if (text[quote + 1] === '"') {
        cell += text.slice(column, quote + 1);
        column = quote + 2;
      } else {
        return { cell: cell + text.slice(column, quote), line, column: quote + 1 };
      }
    }
    return 'unfinished';
  }

  private skipSpaces(text: string, column: number): number {
    while (text[column] === ' ' && this.delimiter !== ' ') column++;
    return column;
  }
}
