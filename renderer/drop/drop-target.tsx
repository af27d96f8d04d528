import './drop.css';
import { Boxes, GraduationCap } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { TuneportError } from '../../common/errors.js';
import { importItems } from '../models/import.js';
import { reportFailure } from '../shell/activities.js';
import { trainOnItems } from '../train/draft.js';
import { readDrop } from './read-drop.js';
import { holdsModel } from './source.js';

async function route(transfer: DataTransfer): Promise<void> {
  const items = await readDrop(transfer).catch(() => []);
  if (items.some(holdsModel)) return importItems(items);
  if (items.some(({ files }) => files.length > 0)) return trainOnItems(items);
  const message = 'It is empty or cannot be read. Drop a model, a data file, or a folder that holds one.';
  reportFailure(items[0]?.name ?? 'The dropped item', new TuneportError('invalid_file', message));
}

/** Makes the whole window take files. A field that wants a drop for itself prevents the event's default. */
export function DropTarget(): ReactNode {
  const [isOver, setIsOver] = useState(false);

  useEffect(() => {
    const listeners = new AbortController();
    const on = (type: 'dragenter' | 'dragleave' | 'dragover' | 'drop', handle: (event: DragEvent) => void) =>
      addEventListener(type, (event) => event.dataTransfer?.types.includes('Files') && handle(event), {
        signal: listeners.signal,
      });
    const accept = (event: DragEvent): void => {
      event.preventDefault();
      setIsOver(true);
    };
    // Both must accept, or a drop is lost when the page changes under the pointer.
    on('dragenter', accept);
    on('dragover', accept);
    on('dragleave', (event) => event.relatedTarget ?? setIsOver(false));
    on('drop', (event) => {
      setIsOver(false);
      if (event.dataTransfer && !event.defaultPrevented) void route(event.dataTransfer);
      event.preventDefault();
    });
    return () => listeners.abort();
  }, []);

  if (!isOver) return null;
  return (
    <div className="drop-overlay">
      <div>
        <Boxes />
        <h2>Drop a model to import it</h2>
        <p className="muted">A .gguf or .onnx file, its folder, a bundle or a predictor</p>
      </div>
      <div>
        <GraduationCap />
        <h2>Drop data to train on it</h2>
        <p className="muted">A table, conversations, text or images</p>
      </div>
    </div>
  );
}
