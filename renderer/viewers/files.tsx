import { Download } from 'lucide-react';
import { type ReactNode, useId, useState } from 'react';
import { formatBytes } from '../../common/format.js';
import { fileNameOf, isShowable, sizeOfBase64 } from '../api/files.js';
import type { ValueProps } from './props.js';

export function DownloadLink(props: { href: string; name?: string; title?: string }): ReactNode {
  const { href, name = fileNameOf(href), title = `Download ${name}` } = props;
  return (
    <a className="button download" href={href} download={name}>
      <Download />
      <span className="truncate">{title}</span>
    </a>
  );
}

/** A file's preview, over the link that saves it. */
function Preview({ value, children }: { value: unknown; children?: ReactNode }): ReactNode {
  const [failed, setFailed] = useState<unknown>();
  if (!isShowable(value)) return <p className="verbatim">{String(value)}</p>;
  return (
    <div className="stack-tight" onErrorCapture={() => setFailed(value)}>
      {failed === value ? (
        <p className="muted">No preview: the file has expired, or is of another kind.</p>
      ) : (
        children
      )}
      <DownloadLink href={value} />
    </div>
  );
}

export function FileViewer({ value }: ValueProps): ReactNode {
  return <Preview value={value} />;
}

export function ImageViewer({ value }: ValueProps): ReactNode {
  return (
    <Preview value={value}>
      <img className="image-output" src={String(value)} alt="The run’s image" />
    </Preview>
  );
}

export function AudioViewer({ value }: ValueProps): ReactNode {
  return (
    <Preview value={value}>
      <audio controls src={String(value)} aria-label="The run’s sound" />
    </Preview>
  );
}

/** In colour, since the eye tells few greys apart. */
export function DepthViewer({ value }: ValueProps): ReactNode {
  const id = useId();
  const style = { filter: `url("#${id}")` };
  return (
    <Preview value={value}>
      <svg className="visually-hidden" aria-hidden>
        <filter id={id} colorInterpolationFilters="sRGB">
          <feComponentTransfer>
            <feFuncR type="table" tableValues="0.05 0.35 0.75 0.98 1" />
            <feFuncG type="table" tableValues="0.03 0.08 0.22 0.55 0.98" />
            <feFuncB type="table" tableValues="0.2 0.5 0.42 0.15 0.7" />
          </feComponentTransfer>
        </filter>
      </svg>
      <img className="image-output" style={style} src={String(value)} alt="The depth map" />
      <p className="row hint">
        Smallest <span className="depth-scale" style={style} /> Largest
      </p>
    </Preview>
  );
}

export function BinaryViewer({ value }: ValueProps): ReactNode {
  const base64 = String(value);
  return (
    <DownloadLink
      href={`data:application/octet-stream;base64,${base64}`}
      name="bytes.bin"
      title={`Download ${formatBytes(sizeOfBase64(base64))}`}
    />
  );
}
