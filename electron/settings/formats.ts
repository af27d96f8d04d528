import { delimiter, resolve } from 'node:path';

/** How a setting is written. A flag or variable is text; a list may also come as its items. */
export interface Format<Value> {
  expected: string;
  /** Undefined when it is not of the `expected` form. */
  parse(given: string | string[]): Value | undefined;
}

function single<Value>(expected: string, parse: (text: string) => Value | undefined): Format<Value> {
  return { expected, parse: (given) => (Array.isArray(given) ? undefined : parse(given.trim())) };
}

function list<Value>(expected: string, separator: string | RegExp, item: Format<Value>): Format<Value[]> {
  return {
    expected,
    parse(given) {
      const texts = Array.isArray(given) ? given : given.split(separator);
      const items = texts.filter((each) => each.trim()).map((each) => item.parse(each));
      return items.every((each) => each !== undefined) ? [...new Set(items)] : undefined;
    },
  };
}

export function numberFrom(low: number, high: number, whole: boolean): Format<number> {
  return single(`a ${whole ? 'whole ' : ''}number from ${low} to ${high}`, (given) => {
    const value = Number(given);
    return given && value >= low && value <= high && (!whole || Number.isInteger(value)) ? value : undefined;
  });
}

export function oneOf<Value extends string>(choices: readonly Value[]): Format<Value> {
  const expected = `${choices.slice(0, -1).join(', ')} or ${choices.at(-1)}`;
  return single(expected, (given) => choices.find((choice) => choice === given));
}

const COMMAS = /[\s,]+/;

// A longer delay overflows a timer.
export const seconds = numberFrom(0.01, 2_000_000, false);
export const text = single('some text', (given) => given || undefined);
export const names = list('a list of names', COMMAS, text);
export const path = single('a path', (given) => (given ? resolve(given) : undefined));
export const paths = list(`a list of folders, separated by "${delimiter}"`, delimiter, path);

export const onOrOff = single('on or off', (given) => {
  if (/^(on|true|yes|1)$/i.test(given)) return true;
  return /^(off|false|no|0)$/i.test(given) ? false : undefined;
});

export const hosts = list(
  'a list of host names',
  COMMAS,
  single('a host name', (given) => given.toLowerCase()),
);

export const origins = list(
  'a list of origins such as http://localhost:3000',
  COMMAS,
  single('an origin', (given) => /^[a-z][a-z0-9+.-]*:\/\/[^/*]+(?=\/?$)/.exec(given.toLowerCase())?.[0]),
);

export const bytes = single('a size such as 8GB', (given) => {
  const [, amount, prefix = '', binary] = /^(\d+(?:\.\d+)?) ?(?:([kmgt])(i?))?b?$/i.exec(given) ?? [];
  const power = prefix ? 'kmgt'.indexOf(prefix.toLowerCase()) + 1 : 0;
  return amount ? Math.round(Number(amount) * (binary ? 1024 : 1000) ** power) : undefined;
});
