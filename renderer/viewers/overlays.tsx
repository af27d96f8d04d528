import { type CSSProperties, type ReactNode, useState } from 'react';
import { type Detection, fieldWithMeaning } from '../../common/schema.js';
import { isShowable } from '../api/files.js';
import { formatPercent, plainText } from '../ui/format.js';
import { type Column, Table } from '../ui/table.js';
import { DownloadLink } from './files.js';
import type { ValueProps } from './props.js';

/** Stepping by this keeps any number of hues far apart. */
const GOLDEN_ANGLE = 137.5;
/** A box that starts within this share of the top has its label inside, since there is no room above. */
const LABEL_ROOM = 0.06;

const tint = (index: number) =>
  ({ '--tint': `oklch(0.55 0.19 ${265 + index * GOLDEN_ANGLE})` }) as CSSProperties;

function Swatch({ index, children }: { index: number; children: ReactNode }): ReactNode {
  return (
    <span className="row">
      <span className="swatch" style={tint(index)} />
      {children}
    </span>
  );
}

interface Size {
  width: number;
  height: number;
}

/** The input image, and what lies over it once its size is known. */
function Stage({ image, children }: { image: string; children: (size: Size) => ReactNode }): ReactNode {
  const [size, setSize] = useState<Size>();
  return (
    <div className="stage">
      <img
        src={image}
        alt="The input image"
        onLoad={({ currentTarget }) =>
          setSize({ width: currentTarget.naturalWidth, height: currentTarget.naturalHeight })
        }
      />
      {size && children(size)}
    </div>
  );
}

function placeOf([left, top, right, bottom]: Detection['box'], { width, height }: Size): CSSProperties {
  const percent = (part: number, whole: number) => `${(100 * part) / whole}%`;
  return {
    left: percent(left, width),
    top: percent(top, height),
    width: percent(right - left, width),
    height: percent(bottom - top, height),
  };
}

export function BoxesViewer({ value, backdrop }: ValueProps): ReactNode {
  const found = value as Detection[];
  const labels = [...new Set(found.map(({ label }) => label))];
  const columns: Column<Detection>[] = [
    {
      title: 'Label',
      kind: 'main',
      cell: ({ label }) => <Swatch index={labels.indexOf(label)}>{label}</Swatch>,
    },
    { title: 'Score', kind: 'number', cell: ({ score }) => formatPercent(score) },
    { title: 'Left, top, right, bottom', kind: 'number', cell: ({ box }) => box.map(Math.round).join(', ') },
  ];
  const renderBoxes = (size: Size) =>
    found.map(({ label, box }, index) => (
      <div
        key={index}
        className="stage-box"
        data-at-top={box[1] < LABEL_ROOM * size.height}
        style={{ ...tint(labels.indexOf(label)), ...placeOf(box, size) }}
      >
        <span>{label}</span>
      </div>
    ));
  return (
    <div className="stack">
      {backdrop?.image && <Stage image={backdrop.image}>{renderBoxes}</Stage>}
      {found.length > 0 ? (
        <Table label="Boxes" frame="short" columns={columns} rows={found} />
      ) : (
        <p className="muted">Nothing was found.</p>
      )}
    </div>
  );
}

/** One mask, a list of them, or a list of objects that each have one. */
function layersOf({ schema, value }: ValueProps): { label: string; mask: string }[] {
  const key = fieldWithMeaning(schema.items ?? {}, 'mask');
  return [value].flat().flatMap((item, index) => {
    const { [key ?? '']: mask = item, ...rest } = key ? (item as Record<string, unknown>) : {};
    const label = Object.values(rest).map(plainText).join(' · ') || `Mask ${index + 1}`;
    return isShowable(mask) ? [{ label, mask }] : [];
  });
}

export function MasksViewer(props: ValueProps): ReactNode {
  const layers = layersOf(props);
  const [hidden, setHidden] = useState<string[]>([]);
  const image = props.backdrop?.image ?? layers[0]?.mask;
  if (!image || layers.length === 0) return <p className="muted">There is no mask to show.</p>;
  const renderMasks = () =>
    layers.map(({ label, mask }, index) => (
      <div
        key={index}
        role="img"
        aria-label={`The mask of ${label}`}
        className="stage-mask"
        hidden={hidden.includes(mask)}
        style={{ ...tint(index), maskImage: `url(${JSON.stringify(mask)})` }}
      />
    ));
  return (
    <div className="stack-tight">
      <Stage image={image}>{renderMasks}</Stage>
      {layers.map(({ label, mask }, index) => (
        <div key={index} className="row">
          <label className="row grow">
            <input
              type="checkbox"
              checked={!hidden.includes(mask)}
              onChange={({ target }) =>
                setHidden(target.checked ? hidden.filter((other) => other !== mask) : [...hidden, mask])
              }
            />
            <Swatch index={index}>{label}</Swatch>
          </label>
          <DownloadLink href={mask} title="Download" />
        </div>
      ))}
    </div>
  );
}
