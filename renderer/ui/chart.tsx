import 'uplot/dist/uPlot.min.css';
import './chart.css';
import { type ReactNode, useEffect, useRef } from 'react';
import uPlot from 'uplot';
import { type Outline, outlineOf, type Points, stretchFor } from './chart-outline.js';
import { colourOfLine, drawRanges, resolveColour, watchTheme } from './chart-paint.js';

const STEP_TICKS = [0, 1, 2, 3, 4, 5, 6].flatMap((power) => [1, 2, 5].map((digit) => digit * 10 ** power));
const TIME_TICKS = [1, 2, 5, 10, 15, 30, 60].map((minutes) => minutes * 60);

export interface Line extends Points {
  label: string;
}

interface ChartProps {
  title: string;
  lines: Line[];
  /** Must not change between renders. */
  format: (value: number) => string;
  /** The most that a value can be, such as 1 for a share. */
  ceiling?: number;
  height?: number;
  /** From and to, in seconds since 1970. The steps are then times, values start at 0, and a NaN is a gap. */
  timeSpan?: [number, number];
}

interface Look extends Required<Pick<ChartProps, 'format' | 'ceiling' | 'height'>> {
  labels: string[];
  isTimed: boolean;
}

/** What the plot's callbacks read at each draw. */
interface Drawn {
  outlines: Outline[];
  timeSpan?: [number, number];
}

const clock = (timeStyle: 'short' | 'medium') => (seconds: number) =>
  new Date(seconds * 1000).toLocaleTimeString(undefined, { timeStyle });

/** The legend shows the value under the pointer, and otherwise the latest. */
function legend(show: (value: number) => string): uPlot.Series.Value {
  return (plot, value, series, hovered) => {
    const shown =
      hovered === null ? Array.from(plot.data[series] ?? []).findLast((each) => each != null) : value;
    return shown == null ? '–' : show(shown);
  };
}

function axesFor({ format, isTimed }: Look): uPlot.Axis[] {
  const axis: uPlot.Axis = {
    font: `11px ${getComputedStyle(document.body).fontFamily}`,
    stroke: () => resolveColour('--text-muted'),
    grid: { width: 1, stroke: () => resolveColour('--line') },
    ticks: { show: false },
  };
  const across: uPlot.Axis = isTimed
    ? { incrs: TIME_TICKS, space: 70, values: (_, ticks) => ticks.map(clock('short')) }
    : { incrs: STEP_TICKS, space: 60 };
  return [
    { ...axis, ...across, size: 24, grid: { show: false } },
    { ...axis, size: 54, values: (_, ticks) => ticks.map(format) },
  ];
}

function optionsFor(look: Look, width: number, drawn: () => Drawn): uPlot.Options {
  const { labels, format, ceiling, height, isTimed } = look;
  const range: uPlot.Range.Function = (_, min, max) => {
    if (isTimed) return [0, uPlot.rangeNum(0, max || 1, 0.1, true)[1]];
    const extremes = drawn().outlines.flatMap(({ lows, highs }) => [...lows, ...highs]);
    const [low, high] = uPlot.rangeNum(Math.min(min, ...extremes), Math.max(max, ...extremes), 0.1, true);
    return [low, high === null ? high : Math.min(high, ceiling)];
  };
  const series = labels.map((label, index): uPlot.Series => {
    const stroke = () => colourOfLine(index);
    const points = { size: 4, fill: stroke, space: 24 };
    return { label, stroke, points, width: 1.5, spanGaps: !isTimed, value: legend(format) };
  });
  const across = isTimed
    ? { label: 'Time', value: legend(clock('medium')) }
    : { label: 'Step', value: legend(String) };
  return {
    width,
    height,
    padding: [8, 20, 0, 0],
    cursor: { y: false, drag: { x: false } },
    scales: { x: { time: false, range: (_, __, max) => drawn().timeSpan ?? [0, max || 1] }, y: { range } },
    axes: axesFor(look),
    hooks: { drawAxes: [(plot) => drawRanges(plot, drawn().outlines)] },
    series: [across, ...series],
  };
}

function withGaps({ steps, values }: Points): uPlot.AlignedData {
  return [Array.from(steps), Array.from(values, (value) => (Number.isNaN(value) ? null : value))];
}

/** A long line is drawn as its running mean over its range, so the cost of a draw does not grow with it. */
export function Chart({
  title,
  lines,
  format,
  ceiling = Infinity,
  height = 176,
  timeSpan,
}: ChartProps): ReactNode {
  const frame = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot>(null);
  const drawn = useRef<Drawn>({ outlines: [] });
  const labels = JSON.stringify(lines.map(({ label }) => label));
  const isTimed = timeSpan !== undefined;
  const isEmpty = lines.every(({ steps }) => steps.length === 0);

  useEffect(() => {
    const element = frame.current;
    if (!element) return;
    const look = { labels: JSON.parse(labels) as string[], format, ceiling, height, isTimed };
    const options = optionsFor(look, element.clientWidth, () => drawn.current);
    const chart = (plot.current = new uPlot(options, [[], ...look.labels.map(() => [])], element));
    const resizes = new ResizeObserver(() => chart.setSize({ width: element.clientWidth, height }));
    resizes.observe(element);
    const stopWatching = watchTheme(() => chart.redraw(false, true));
    return () => {
      stopWatching();
      resizes.disconnect();
      chart.destroy();
    };
  }, [labels, format, ceiling, height, isTimed]);

  useEffect(() => {
    const stretch = stretchFor(lines);
    const outlines = timeSpan ? [] : lines.map((line) => outlineOf(line, stretch));
    drawn.current = { outlines, timeSpan };
    const tables = timeSpan
      ? lines.map(withGaps)
      : outlines.map(({ steps, means }): uPlot.AlignedData => [steps, means]);
    plot.current?.setData(uPlot.join(tables));
  }, [lines, format, ceiling, height, timeSpan]);

  return (
    <figure className="chart card" aria-label={title} data-lines={lines.length} data-empty={isEmpty}>
      <figcaption>{title}</figcaption>
      <div ref={frame} />
      {isEmpty && <p className="hint">No points yet</p>}
    </figure>
  );
}
