import type { ReactNode } from 'react';

export const IS_APPLE = /Mac|iPhone|iPad/.test(navigator.userAgent);

/** `keys` is such as `Mod K` or `G M`, where Mod is ⌘ or Ctrl. */
export function Keys({ keys }: { keys: string }): ReactNode {
  return (
    <span className="keys">
      {keys.split(' ').map((key, at) => (
        <kbd key={at}>{key === 'Mod' ? (IS_APPLE ? '⌘' : 'Ctrl') : key}</kbd>
      ))}
    </span>
  );
}
