import { ImagePlus } from 'lucide-react';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { asText, type ControlProps, type Widget } from './widget.js';

function readImage(files: FileList | null | undefined, onRead: (url: string) => void): boolean {
  const image = [...(files ?? [])].find((file) => file.type.startsWith('image/'));
  if (!image) return false;
  const reader = new FileReader();
  reader.onload = () => onRead(reader.result as string);
  reader.readAsDataURL(image);
  return true;
}

function ImageControl({ text, onChange, attributes }: ControlProps): ReactNode {
  const chooser = useRef<HTMLInputElement>(null);
  const [refused, setRefused] = useState(false);

  // An image that is pasted or dropped anywhere on the page is meant for this field, not for training.
  useEffect(() => {
    const take = (event: ClipboardEvent | DragEvent) => {
      const data = 'clipboardData' in event ? event.clipboardData : event.dataTransfer;
      if (!event.defaultPrevented && readImage(data?.files, onChange)) event.preventDefault();
    };
    document.addEventListener('paste', take);
    document.addEventListener('drop', take);
    return () => {
      document.removeEventListener('paste', take);
      document.removeEventListener('drop', take);
    };
  }, [onChange]);

  return (
    <>
      <button {...attributes} type="button" className="image-well" onClick={() => chooser.current?.click()}>
        {text ? <img src={text} alt="The chosen image" /> : <ImagePlus />}
        <span className="hint">
          {text ? 'Drop, paste or click to replace' : 'Drop, paste or choose an image'}
        </span>
      </button>
      {refused && <p className="field-error">That file is not an image. Choose a PNG, JPEG or WebP file.</p>}
      <input
        ref={chooser}
        hidden
        type="file"
        accept="image/*"
        onChange={({ target }) => {
          setRefused(!readImage(target.files, onChange));
          target.value = '';
        }}
      />
    </>
  );
}

export const imageWidget: Widget = { ...asText, Control: ImageControl, wide: true };
