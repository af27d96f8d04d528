import './viewers.css';
import { type ComponentType, createElement, type ReactNode } from 'react';
import { fieldWithMeaning, isRecord, type Meaning, type Schema } from '../../common/schema.js';
import { isUnrecorded } from '../runs/unrecorded.js';
import { JsonBlock } from '../ui/code-block.js';
import { FieldsViewer, ListViewer, RankingViewer, TableViewer } from './collections.js';
import { EmbeddingViewer } from './embedding.js';
import { AudioViewer, BinaryViewer, DepthViewer, FileViewer, ImageViewer } from './files.js';
import { LabelScoresViewer } from './label-scores.js';
import { MessagesViewer } from './messages.js';
import { BoxesViewer, MasksViewer } from './overlays.js';
import type { ValueProps, ViewerProps } from './props.js';
import { SimilarityViewer } from './similarity.js';
import { TensorViewer } from './tensor.js';

function TextViewer({ value }: ValueProps): ReactNode {
  return <p className="text-output verbatim">{String(value)}</p>;
}

const BY_MEANING: Partial<Record<Meaning, ComponentType<ViewerProps>>> = {
  audio: AudioViewer,
  binary: BinaryViewer,
  boxes: BoxesViewer,
  'depth-map': DepthViewer,
  embedding: EmbeddingViewer,
  file: FileViewer,
  image: ImageViewer,
  'label-scores': LabelScoresViewer,
  mask: MasksViewer,
  messages: MessagesViewer,
  ranking: RankingViewer,
  tensor: TensorViewer,
};

/** For a list, by its items. The first row that fits wins, and numbers read best as JSON. */
const BY_ITEMS: [fits: (items: Schema) => unknown, viewer: ComponentType<ViewerProps>][] = [
  [(items) => items['x-meaning'] === 'mask' || fieldWithMeaning(items, 'mask'), MasksViewer],
  [(items) => items['x-meaning'] === 'embedding', SimilarityViewer],
  [(items) => items['x-meaning'], ListViewer],
  [(items) => items.properties, TableViewer],
  [({ type }) => type === 'string' || type === 'object', ListViewer],
];

function viewerFor(schema: Schema, value: unknown): ComponentType<ViewerProps> | undefined {
  if (value === null || value === undefined) return undefined;
  const meant = schema['x-meaning'] && BY_MEANING[schema['x-meaning']];
  if (meant) return meant;
  if (Array.isArray(value)) return BY_ITEMS.find(([fits]) => fits(schema.items ?? {}))?.[1];
  if (isRecord(value)) return schema.type === 'object' ? FieldsViewer : undefined;
  return TextViewer;
}

/** Shows a value in the way that its schema's meaning or type calls for, else as JSON. */
export function Viewer(props: ValueProps): ReactNode {
  if (isUnrecorded(props.value)) return <p className="muted">Too large to keep in the history.</p>;
  const chosen = viewerFor(props.schema, props.value);
  return chosen ? createElement(chosen, { ...props, Part: Viewer }) : <JsonBlock value={props.value} />;
}
