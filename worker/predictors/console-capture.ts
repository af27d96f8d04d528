import { AsyncLocalStorage } from 'node:async_hooks';
import { stripVTControlCharacters } from 'node:util';
import { hideSecretParams } from './secret-params.js';

const MAX_LINE_LENGTH = 10_000;

/** Cuts what is written into lines. */
export class LineWriter {
  open = true;
  private rest = '';

  constructor(private readonly onLine: (line: string) => void) {}

  write(text: string): void {
    const lines = (this.rest + text).split(/\r?\n/);
    this.rest = lines.pop() ?? '';
    for (const line of lines)
      this.onLine(hideSecretParams(stripVTControlCharacters(line)).slice(0, MAX_LINE_LENGTH));
  }

  close(): void {
    if (this.rest) this.write('\n');
    this.open = false;
  }
}

const current = new AsyncLocalStorage<LineWriter | undefined>();
let captured = false;

function capture(stream: NodeJS.WriteStream): void {
  const original = stream.write.bind(stream) as (...values: unknown[]) => boolean;
  stream.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
    const writer = current.getStore();
    if (!writer?.open) return original(typeof chunk === 'string' ? hideSecretParams(chunk) : chunk, ...rest);
    writer.write(Buffer.from(chunk).toString());
    const callback = rest.at(-1);
    if (typeof callback === 'function') process.nextTick(callback);
    return true;
  };
}

/** Sends what `work` prints, at once or after any await, to `writer`. Without one, it goes to the worker's log. */
export function printingTo<Result>(writer: LineWriter | undefined, work: () => Result): Result {
  if (!captured) [process.stdout, process.stderr].forEach(capture);
  captured = true;
  return current.run(writer, work);
}

/** Sends each line that `work` prints, until it ends, to `onLine`. */
export async function withLog<Result>(
  onLine: (line: string) => void,
  work: (writer: LineWriter) => Promise<Result>,
): Promise<Result> {
  const writer = new LineWriter(onLine);
  try {
    return await printingTo(writer, () => work(writer));
  } finally {
    writer.close();
  }
}
