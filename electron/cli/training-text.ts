// Plans, scores and reports as the terminal shows them.
import { formatBytes, formatCount, formatDuration } from '../../common/format.js';
import {
  type Evaluation,
  NO_REPORT,
  type SampleOutput,
  type Scores,
  type Training,
  type TrainingEstimate,
  type TrainingPlan,
  type TrainingReport,
} from '../../common/trainings.js';
import { oneLine } from './one-line.js';
import { table } from './output.js';

const SHOWN_SAMPLES = 4;
const SHOWN_CONFUSIONS = 5;

const percent = (value: number): string => `${(100 * value).toFixed(1)}%`;

const SCORES = {
  accuracy: { title: 'Accuracy', format: percent },
  overlap: { title: 'Word overlap', format: percent },
  stopped: { title: 'Replies that stop', format: percent },
  loss: { title: 'Loss', format: (value: number) => value.toFixed(3) },
};

function scoreRows(sides: Scores[]): string[][] {
  return Object.entries(SCORES).flatMap(([name, { title, format }]) => {
    const values = sides.map((scores) => scores[name as keyof typeof SCORES]);
    if (values.every((value) => value === undefined)) return [];
    return [[title, ...values.map((value) => (value === undefined ? '-' : format(value)))]];
  });
}

function confusions({ confusion }: Scores): string {
  const { labels = [], counts = [] } = confusion ?? {};
  const commonest = counts
    .flatMap((row, expected) => row.map((count, answered) => ({ count, expected, answered })))
    .filter(({ count, expected, answered }) => count > 0 && expected !== answered)
    .sort((a, b) => b.count - a.count)
    .slice(0, SHOWN_CONFUSIONS)
    .map(({ count, expected, answered }) => [
      '',
      String(count),
      `${labels[expected]} taken for ${labels[answered]}`,
    ]);
  return commonest.length > 0 ? `Commonest mistakes\n${table(commonest)}` : '';
}

/** The list has the right answers first, so its two ends show both sorts. */
function sampleText(samples: (SampleOutput & { baseOutput?: string })[]): string[] {
  const shown = samples.toSpliced(SHOWN_SAMPLES / 2, Math.max(0, samples.length - SHOWN_SAMPLES));
  return shown.map(({ row, input, expected, baseOutput, output }) => {
    const lines = Object.entries({
      [`Row ${row}`]: input,
      '  expected': expected,
      '  base': baseOutput,
      '  answer': output,
    });
    return table(lines.flatMap(([label, text]) => (text === undefined ? [] : [[label, oneLine(text)]])));
  });
}

const paragraphs = (parts: string[]): string => parts.filter(Boolean).join('\n\n');

export function describeEvaluation(evaluation: Evaluation): string {
  const { rows, rejected, refused, samples } = evaluation;
  const counts = Object.entries({ Rows: rows, 'Unreadable rows': rejected, 'Refused by the model': refused });
  const countRows = counts.flatMap(([title, count]) => (count > 0 ? [[title, String(count)]] : []));
  return paragraphs([
    ...sampleText(samples),
    confusions(evaluation),
    table([...countRows, ...scoreRows([evaluation])]),
  ]);
}

function describeReport({ baseline, base, result, comparison, samples }: TrainingReport): string {
  const scores = table([['', 'Base', 'Result'], ...scoreRows([base, result])]);
  return paragraphs([
    ...sampleText(samples),
    confusions(result),
    scores,
    `Base: ${baseline}.\n${comparison.summary}`,
  ]);
}

export function describeResult({ output }: Training): string {
  if (!output) return '';
  const report = output.report ? describeReport(output.report) : NO_REPORT;
  return paragraphs([report, `${output.model} is ready. "tuneport show ${output.model}" lists its inputs.`]);
}

export function describeCost({ steps, seconds, memoryBytes }: TrainingEstimate): string {
  const count = `${steps} ${steps === 1 ? 'step' : 'steps'}`;
  return seconds === undefined
    ? count
    : `${count}, about ${formatDuration(seconds)} and ${formatBytes(memoryBytes)}`;
}

export function describePlan({ data, chosen, candidates, input, estimate }: TrainingPlan): string {
  const { rows, tokenLengths: lengths, trainableParameters: parameters } = estimate ?? {};
  const others = new Set(candidates.map(({ base }) => base).filter((base) => base !== chosen?.base));
  const fields = {
    Data: data && `${data.rows} ${data.kind} rows, ${data.total - data.rows} rejected`,
    Recipe: chosen && `${chosen.recipe} on ${chosen.base}`,
    'Other bases': [...others].join(', '),
    Inputs: Object.entries(input ?? {})
      .map(([name, value]) => `${name}=${String(value)}`)
      .join(' '),
    Split:
      rows && `${rows.training} to train, ${rows.validation} to validate, ${rows.heldOut} for the report`,
    Tokens:
      lengths &&
      `median ${lengths.median} a row, longest ${lengths.max}; ${estimate?.truncatedRows ?? 0} rows truncated`,
    'Trainable tokens': estimate?.trainableTokens?.toString(),
    Parameters: parameters === undefined ? undefined : `${formatCount(parameters)} learn`,
    Estimate: estimate && describeCost(estimate),
  };
  const lines = table(Object.entries(fields).flatMap(([label, value]) => (value ? [[label, value]] : [])));
  return paragraphs([lines, [...(data?.warnings ?? []), ...(estimate?.warnings ?? [])].join('\n')]);
}
