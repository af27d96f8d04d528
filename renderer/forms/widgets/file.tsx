import { AudioLines, Binary, FileUp, ImagePlus, type LucideIcon, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { formatBytes } from '../../../common/format.js';
import type { Meaning } from '../../../common/schema.js';
import { fileNameOf, isShowable, isStored, sizeOfBase64, storeFile } from '../../api/files.js';
import { IconButton } from '../../ui/button.js';
import { Input } from '../field.js';
import { FileWell } from '../file-well.js';
import { useIntake } from '../intake.js';
import { RecordButton } from '../record-button.js';
import { asText, type ControlProps, type Widget } from './widget.js';

interface Kind {
  noun: string;
  Icon: LucideIcon;
  /** The start of its media types. */
  type?: string;
}

const FILE: Kind = { noun: 'a file', Icon: FileUp };
const IMAGE: Kind = { noun: 'an image', Icon: ImagePlus, type: 'image/' };
const AUDIO: Kind = { noun: 'a recording', Icon: AudioLines, type: 'audio/' };
const KINDS: Partial<Record<Meaning, Kind>> = { image: IMAGE, mask: IMAGE, 'depth-map': IMAGE, audio: AUDIO };

/** Longer base64 would only slow the page down in a text box. */
const MAX_TYPED_BASE64 = 10_000;

function FileControl({ schema, label, text, onChange, attributes }: ControlProps): ReactNode {
  const kind = KINDS[schema['x-meaning'] ?? 'file'] ?? FILE;
  const intake = useIntake(onChange);
  const take = (coming: File | Promise<File>) =>
    intake.start(async (signal) => {
      const file = await coming;
      // Sound comes under too many media types to judge here, and the server reads the content.
      if (kind === IMAGE && file.type && !file.type.startsWith('image/'))
        throw new Error(`${file.name} is not an image. Choose a PNG, JPEG or WebP file.`);
      return storeFile(file, signal);
    });
  const held = isShowable(text);
  return (
    <>
      <FileWell
        {...{ attributes, intake }}
        accept={schema['x-accept'] ?? (kind.type && `${kind.type}*`)}
        claims={kind.type}
        onFile={take}
      >
        {held && kind === IMAGE ? <img src={text} alt="The chosen image" /> : <kind.Icon />}
        <span className="hint">
          {held ? 'Drop, paste or click to replace' : `Drop, paste or choose ${kind.noun}`}
        </span>
      </FileWell>
      {held && kind === AUDIO && <audio controls src={text} aria-label={`Play ${label}`} />}
      <div className="row">
        {held ? (
          <span className="grow truncate">{isStored(text) ? fileNameOf(text) : 'A data URL'}</span>
        ) : (
          <Input aria-label={`${label} URL`} placeholder="Or a URL" value={text} onChange={onChange} />
        )}
        {kind === AUDIO && <RecordButton rate={schema['x-sample-rate']} onRecording={take} />}
        {held && <IconButton icon={X} label={`Remove ${label}`} onClick={() => onChange('')} />}
      </div>
    </>
  );
}

function toBase64(file: File): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve((reader.result as string).split('base64,')[1] ?? '');
    reader.onerror = () => reject(new Error(`${file.name} cannot be read. Choose a file, not a folder.`));
    reader.readAsDataURL(file);
  });
}

function BinaryControl({ label, text, onChange, attributes }: ControlProps): ReactNode {
  const intake = useIntake(onChange);
  return (
    <>
      <FileWell {...{ attributes, intake }} onFile={(file) => intake.start(() => toBase64(file))}>
        <Binary />
        <span className="hint">
          {text ? formatBytes(sizeOfBase64(text)) : 'Drop, paste or choose a file, for its bytes'}
        </span>
      </FileWell>
      <div className="row">
        {text.length <= MAX_TYPED_BASE64 && (
          <Input aria-label={`${label} as base64`} placeholder="Or base64" value={text} onChange={onChange} />
        )}
        {text && <IconButton icon={X} label={`Remove ${label}`} onClick={() => onChange('')} />}
      </div>
    </>
  );
}

export const fileWidget: Widget = { ...asText, Control: FileControl, wide: true };
export const binaryWidget: Widget = { ...asText, Control: BinaryControl, wide: true };
