import { formatDuration } from '../../common/format.js';
import type { Progress } from '../../common/runs.js';

const BAR_WIDTH = 24;

/** Text from models and files must not steer the terminal. */
export function printable(text: string): string {
  return text.replace(/\r\n/g, '\n').replace(/[^\P{Cc}\n\t]/gu, '\uFFFD');
}

export function table(rows: string[][]): string {
  const widthOf = (column: number): number =>
    rows.reduce((width, row) => Math.max(width, row[column]?.length ?? 0), 0);
  const widths = (rows[0] ?? []).map((_, column) => widthOf(column));
  return rows
    .map((row) =>
      row
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}

export function progressLine({ stage, done, total, secondsLeft }: Progress, detail = ''): string {
  const share = total > 0 ? Math.min(1, done / total) : 0;
  const bar = '█'.repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
  const left = secondsLeft !== undefined && secondsLeft >= 1 && `${formatDuration(secondsLeft)} left`;
  return [stage, bar, `${Math.floor(share * 100)}%`, detail, left].filter(Boolean).join('  ');
}

/** A bar on standard error. It draws only on a terminal, so that logs and pipes stay clean. */
export class ProgressBar {
  update(progress: Progress, detail?: string): void {
    this.draw(printable(progressLine(progress, detail)).slice(0, (process.stderr.columns || 80) - 1));
  }

  clear(): void {
    this.draw('');
  }

  private draw(line: string): void {
    if (process.stderr.isTTY) process.stderr.write(`\r\x1b[2K${line}`);
  }
}

/** Shows a bar while `work` runs. */
export async function withProgress<Result>(
  work: (onProgress: (progress: Progress) => void) => Promise<Result>,
): Promise<Result> {
  const bar = new ProgressBar();
  try {
    return await work((progress) => bar.update(progress));
  } finally {
    bar.clear();
  }
}
