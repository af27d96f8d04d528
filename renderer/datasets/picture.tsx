import { ImageOff } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { send } from '../api/http.js';

/** A picture whose route needs the owner's token, which an `img` cannot send. */
export function OwnedPicture({ route, className }: { route: string; className: string }): ReactNode {
  const [url, setUrl] = useState<string | null>();
  useEffect(() => {
    const controller = new AbortController();
    const made = send(route, { signal: controller.signal })
      .then((response) => response.blob())
      .then((blob) => URL.createObjectURL(blob))
      .catch(() => null);
    void made.then((result) => controller.signal.aborted || setUrl(result));
    return () => {
      controller.abort();
      void made.then((result) => result && URL.revokeObjectURL(result));
    };
  }, [route]);
  if (url)
    return <img className={className} src={url} alt="" decoding="async" onError={() => setUrl(null)} />;
  return <span className={className}>{url === null && <ImageOff aria-label="No preview" />}</span>;
}
