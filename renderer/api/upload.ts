import type { ServerInfo, Upload } from '../../common/api.js';
import { TuneportError } from '../../common/errors.js';
import { connectionLost, errorFromReply, request, type Watcher } from './http.js';
import { authorization } from './token.js';

/** Sends files by their relative paths, and returns where the server put them. */
export async function upload(files: { path: string; file: File }[], watcher: Watcher): Promise<string> {
  const { signal, onProgress } = watcher;
  // Asked first, because a refusal in the middle of an upload looks like a lost connection.
  if (!(await request<ServerInfo>('/api/server', { signal })).owner) {
    throw new TuneportError('unauthorized', 'Importing and training need the owner’s token.');
  }
  const form = new FormData();
  for (const { path, file } of files) form.append('file', file, path);

  // fetch() reports no upload progress.
  const xhr = new XMLHttpRequest();
  xhr.open('POST', '/api/uploads');
  for (const [name, value] of Object.entries(authorization())) xhr.setRequestHeader(name, value);
  const started = performance.now();
  xhr.upload.onprogress = ({ loaded, total }) => {
    const seconds = (performance.now() - started) / 1000;
    const secondsLeft = seconds > 1 && loaded > 0 ? (seconds * (total - loaded)) / loaded : undefined;
    onProgress({ stage: 'Uploading', done: loaded, total, secondsLeft });
  };
  signal.addEventListener('abort', () => xhr.abort());
  return new Promise((resolve, reject) => {
    xhr.onerror = () => reject(connectionLost());
    xhr.onabort = () => reject(new DOMException('The upload was canceled.', 'AbortError'));
    xhr.onload = () => {
      if (xhr.status >= 300) reject(errorFromReply(xhr.status, xhr.responseText));
      else resolve((JSON.parse(xhr.responseText) as Upload).path);
    };
    xhr.send(form);
  });
}
