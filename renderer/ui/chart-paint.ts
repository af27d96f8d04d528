import type uPlot from 'uplot';
import type { Outline } from './chart-outline.js';

const RANGE_OPACITY = 0.18;
const LINE_COLOURS = ['--accent', '--warning', '--good', '--danger', '--text-muted'];
export const MAX_LINES = LINE_COLOURS.length;

const colours = new Map<string, string>();

/** A canvas cannot read `light-dark()`, so an element works the colour out. That is too slow for each draw. */
export function resolveColour(token: string): string {
  if (!colours.has(token)) {
    const probe = document.body.appendChild(document.createElement('i'));
    probe.style.color = `var(${token})`;
    colours.set(token, getComputedStyle(probe).color);
    probe.remove();
  }
  return colours.get(token)!;
}

export const colourOfLine = (index: number): string => resolveColour(LINE_COLOURS[index] ?? '--accent');

/** Returns the function that stops watching. */
export function watchTheme(onChange: () => void): () => void {
  const changed = () => {
    colours.clear();
    onChange();
  };
  const scheme = matchMedia('(prefers-color-scheme: dark)');
  const choice = new MutationObserver(changed);
  scheme.addEventListener('change', changed);
  choice.observe(document.documentElement, { attributeFilter: ['data-theme'] });
  return () => {
    scheme.removeEventListener('change', changed);
    choice.disconnect();
    colours.clear();
  };
}

/** Shades, behind each line, the range of the values that it averages. */
export function drawRanges(plot: uPlot, outlines: Outline[]): void {
  const { ctx } = plot;
  ctx.save();
  ctx.globalAlpha = RANGE_OPACITY;
  for (const [index, { steps, lows, highs }] of outlines.entries()) {
    if (!plot.series[index + 1]?.show) continue;
    const lineTo = (values: number[], at: number) =>
      ctx.lineTo(plot.valToPos(steps[at]!, 'x', true), plot.valToPos(values[at]!, 'y', true));
    ctx.beginPath();
    for (let at = 0; at < steps.length; at++) lineTo(highs, at);
    for (let at = steps.length - 1; at >= 0; at--) lineTo(lows, at);
    ctx.fillStyle = colourOfLine(index);
    ctx.fill();
  }
  ctx.restore();
}
