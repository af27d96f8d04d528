import 'uplot/dist/uPlot.min.css';
import './chart.css';
import { type ReactNode, useEffect, useRef } from 'react';
import uPlot from 'uplot';

const HEIGHT = 176;
const LINE_COLOURS = ['--accent', '--warning', '--good', '--danger', '--text-muted'];
export const MAX_LINES = LINE_COLOURS.length;

export interface Line {
  label: string;
  steps: number[];
  values: number[];
}

interface ChartProps {
  title: string;
  lines: Line[];
  /** Must not change between renders. */
  format: (value: number) => string;
  /** The most that a value can be, such as 1 for a share. */
  ceiling?: number;
}

/** A canvas cannot read `light-dark()`, so an element works the colour out. */
function resolveColour(token: string): string {
  const probe = document.body.appendChild(document.createElement('i'));
  probe.style.color = `var(${token})`;
  const { color } = getComputedStyle(probe);
  probe.remove();
  return color;
}

const lastOf = (values: ArrayLike<number | null | undefined> = []) =>
  Array.from(values).findLast((value) => value != null);

function optionsFor(
  labels: string[],
  format: ChartProps['format'],
  ceiling: number,
  width: number,
): uPlot.Options {
  const axis: uPlot.Axis = {
    font: `11px ${getComputedStyle(document.body).fontFamily}`,
    stroke: () => resolveColour('--text-muted'),
    grid: { width: 1, stroke: () => resolveColour('--line') },
    ticks: { show: false },
  };
  // The legend shows the value under the pointer, and otherwise the latest.
  const legend =
    (show: (value: number) => string): uPlot.Series.Value =>
    (plot, value, series, hovered) => {
      const shown = hovered === null ? lastOf(plot.data[series]) : value;
      return shown == null ? '–' : show(shown);
    };
  const range: uPlot.Range.Function = (_, min, max) => {
    const [low, high] = uPlot.rangeNum(min, max, 0.1, true);
    return [low, high === null ? high : Math.min(high, ceiling)];
  };
  const series = labels.map((label, index): uPlot.Series => {
    const stroke = () => resolveColour(LINE_COLOURS[index] ?? '--accent');
    return {
      label,
      stroke,
      width: 1.5,
      spanGaps: true,
      points: { size: 4, fill: stroke, space: 24 },
      value: legend(format),
    };
  });
  return {
    width,
    height: HEIGHT,
    padding: [8, 12, 0, 0],
    cursor: { y: false, drag: { x: false } },
    scales: { x: { time: false, range: (_, __, max) => [0, max || 1] }, y: { range } },
    axes: [
      {
        ...axis,
        size: 24,
        grid: { show: false },
        incrs: [0, 1, 2, 3, 4, 5, 6].flatMap((power) => [1, 2, 5].map((digit) => digit * 10 ** power)),
      },
      { ...axis, size: 54, values: (_, ticks) => ticks.map(format) },
    ],
    series: [{ label: 'Step', value: legend(String) }, ...series],
  };
}

export function Chart({ title, lines, format, ceiling = Infinity }: ChartProps): ReactNode {
  const frame = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot>(null);
  const labels = JSON.stringify(lines.map(({ label }) => label));
  const isEmpty = lines.every(({ steps }) => steps.length === 0);

  useEffect(() => {
    const element = frame.current;
    if (!element) return;
    const names = JSON.parse(labels) as string[];
    const chart = new uPlot(
      optionsFor(names, format, ceiling, element.clientWidth),
      [[], ...names.map(() => [])],
      element,
    );
    plot.current = chart;
    const resizes = new ResizeObserver(() => chart.setSize({ width: element.clientWidth, height: HEIGHT }));
    resizes.observe(element);
    const repaint = () => chart.redraw(false, true);
    const scheme = matchMedia('(prefers-color-scheme: dark)');
    scheme.addEventListener('change', repaint);
    return () => {
      scheme.removeEventListener('change', repaint);
      resizes.disconnect();
      chart.destroy();
    };
  }, [labels, format, ceiling]);

  useEffect(() => {
    plot.current?.setData(uPlot.join(lines.map(({ steps, values }) => [steps, values])));
  }, [lines, format, ceiling]);

  return (
    <figure className="chart card" aria-label={title} data-lines={lines.length} data-empty={isEmpty}>
      <figcaption>{title}</figcaption>
      <div ref={frame} />
      {isEmpty && <p className="hint">No points yet</p>}
    </figure>
  );
}
