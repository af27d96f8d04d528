// What the user can correct about an image classifier.
import { objectSchema, type Schema } from '../../common/schema.js';
import type { Preprocessing } from '../images/preprocessing.js';
import { numberedNames } from '../tasks/names.js';
import type { ModelClues } from '../tasks/task.js';
import { carriedLabels, chooseLabels } from './clues.js';
import { colourFields, correctColours, resizeField } from './image-options.js';

/** When the user asks for a classifier, an output that no list of labels fits gets numbered ones. */
export function candidateLabels(clues: ModelClues): string[][] {
  const widths = clues.chosen ? (clues.facts.outputs ?? []).map(({ shape }) => shape?.[1]) : [];
  const numbered = widths.map((width) => numberedNames('class ', typeof width === 'number' ? width : 0));
  return [...carriedLabels(clues), ...numbered].filter(({ length }) => length >= 2);
}

/** Applies the user's corrections to what the files say. */
export function correctClassifier(
  clues: ModelClues,
  found: { labels: string[]; steps: Preprocessing },
): typeof found & { options: Schema } {
  const { chosen = {} } = clues;
  const { width, height, resize } = found.steps;
  const mode = 'shortestEdge' in resize ? 'crop' : 'stretch';
  const other = mode === 'crop' ? { width, height } : { shortestEdge: Math.min(width, height) };
  const { labels, field } = chooseLabels(clues, found.labels.length);
  return {
    labels,
    steps: {
      ...correctColours(found.steps, chosen),
      resize: (chosen.resize ?? mode) === mode ? resize : other,
    },
    options: objectSchema({
      labels: field,
      resize: resizeField(['stretch', 'crop'], mode),
      ...colourFields(found.steps),
    }),
  };
}
