import { invalidField } from '../../common/errors.js';

/** The bytes of a base64 data URL. Its media type is ignored: the decoder goes by content. */
export function bytesOfDataUrl(field: string, url: string): Buffer {
  const header = /^data:[^,]{0,200};base64,/i.exec(url);
  if (!header) {
    throw invalidField(
      field,
      `must be a data URL such as "data:image/png;base64,…". On the command line, write -i ${field}=@picture.png`,
    );
  }
  return Buffer.from(url.slice(header[0].length), 'base64');
}
