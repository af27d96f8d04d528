import type { Rectangle } from 'electron';

export const MINIMUM_SIZE = { width: 900, height: 600 };
const DEFAULT_SIZE = { width: 1280, height: 800 };

function overlap(a: Rectangle, b: Rectangle): number {
  const width = Math.min(a.x + a.width, b.x + b.width) - Math.max(a.x, b.x);
  const height = Math.min(a.y + a.height, b.y + b.height) - Math.max(a.y, b.y);
  return Math.max(0, width) * Math.max(0, height);
}

/** Keeps the lower limit when the two cross. */
function clamp(value: number, lowest: number, highest: number): number {
  return Math.round(Math.max(lowest, Math.min(value, highest)));
}

/** The saved bounds, moved wholly onto the screen that has most of them. With no such screen, the primary's middle. */
export function placeWindow(
  saved: Rectangle | undefined,
  screens: Rectangle[],
  primary: Rectangle,
): Rectangle {
  const [own] = saved
    ? screens.filter((area) => overlap(saved, area) > 0).sort((a, b) => overlap(saved, b) - overlap(saved, a))
    : [];
  const area = own ?? primary;
  const width = clamp((saved ?? DEFAULT_SIZE).width, MINIMUM_SIZE.width, area.width);
  const height = clamp((saved ?? DEFAULT_SIZE).height, MINIMUM_SIZE.height, area.height);
  const middle = { x: area.x + (area.width - width) / 2, y: area.y + (area.height - height) / 2 };
  const { x, y } = (own && saved) ?? middle;
  return {
    x: clamp(x, area.x, area.x + area.width - width),
    y: clamp(y, area.y, area.y + area.height - height),
    width,
    height,
  };
}
