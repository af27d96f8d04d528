import { ImageOff } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Thumbnail } from '../../common/datasets.js';
import { Section } from '../ui/page.js';

function Picture({ label, row, url }: Thumbnail): ReactNode {
  if (url) return <img src={url} alt={`Row ${row}, labelled ${label}`} title={`Row ${row}`} />;
  const problem = `Row ${row} cannot be decoded`;
  return (
    <span role="img" aria-label={problem} title={problem}>
      <ImageOff />
    </span>
  );
}

export function Thumbnails({
  thumbnails,
  labelCount,
}: {
  thumbnails: Thumbnail[];
  labelCount: number;
}): ReactNode {
  const labels = [...new Set(thumbnails.map(({ label }) => label))];
  const scope = labels.length < labelCount ? `${labels.length} of the ${labelCount} labels` : 'each label';
  return (
    <Section title="Preview" aside={<span className="hint">The first pictures of {scope}</span>}>
      <div className="thumbnails">
        {labels.map((label) => (
          <figure key={label}>
            <figcaption className="truncate">{label}</figcaption>
            <div>
              {thumbnails.map(
                (thumbnail) => thumbnail.label === label && <Picture key={thumbnail.row} {...thumbnail} />,
              )}
            </div>
          </figure>
        ))}
      </div>
    </Section>
  );
}
