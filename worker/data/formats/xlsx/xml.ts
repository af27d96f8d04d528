import sax from 'sax';
import type { Archive } from '../../containers/zip.js';

export type Attributes = Record<string, string | undefined>;

/** Names arrive without their namespace prefix, which differs between writers. */
export interface XmlHandlers {
  open?(name: string, attributes: Attributes): void;
  text?(text: string): void;
  close?(name: string): void;
}

const localName = (name: string): string => name.slice(name.indexOf(':') + 1);

/** Parses an entry chunk by chunk, and yields the bytes done so far, so that a caller can drain what it gathered. */
export async function* streamXml(
  archive: Archive,
  entry: string,
  handlers: XmlHandlers,
): AsyncGenerator<number> {
  const parser = sax.parser(true);
  parser.onerror = (error) => {
    throw error;
  };
  parser.onopentag = ({ name, attributes }) => handlers.open?.(localName(name), attributes as Attributes);
  parser.ontext = parser.oncdata = (text) => handlers.text?.(text);
  parser.onclosetag = (name) => handlers.close?.(localName(name));
  const decoder = new TextDecoder();
  let done = 0;
  for await (const chunk of archive.read(entry)) {
    parser.write(decoder.decode(chunk, { stream: true }));
    yield (done += chunk.length);
  }
  parser.close();
}

export async function parseXml(archive: Archive, entry: string, handlers: XmlHandlers): Promise<void> {
  const chunks = streamXml(archive, entry, handlers);
  while (!(await chunks.next()).done);
}
