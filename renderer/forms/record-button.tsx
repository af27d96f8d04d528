import { Mic, Square } from 'lucide-react';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { wavBytes } from '../../common/wav.js';
import { Button } from '../ui/button.js';

const DEFAULT_RATE = 48_000;
const BITS_PER_SECOND = 128_000;
const NO_MICROPHONE =
  'The microphone could not be opened. Check that one is connected and allowed; a browser allows it only on localhost or over HTTPS.';

/** Each browser records in a format of its own, and every model reads WAV. */
async function toWav(recording: Blob, rate: number): Promise<File> {
  const sound = await new OfflineAudioContext(1, 1, rate)
    .decodeAudioData(await recording.arrayBuffer())
    .catch(() => {
      throw new Error('Nothing was recorded. Record for longer.');
    });
  return new File([wavBytes(sound.getChannelData(0), rate)], 'recording.wav', { type: 'audio/wav' });
}

function release({ stream }: MediaRecorder): void {
  for (const track of stream.getTracks()) track.stop();
}

interface RecordButtonProps {
  rate?: number;
  /** It rejects when there is no recording, with the reason. */
  onRecording: (file: Promise<File>) => void;
}

export function RecordButton({ rate = DEFAULT_RATE, onRecording }: RecordButtonProps): ReactNode {
  const [recorder, setRecorder] = useState<MediaRecorder>();
  const [opening, setOpening] = useState(false);
  const element = useRef<HTMLButtonElement>(null);
  useEffect(() => recorder && (() => release(recorder)), [recorder]);

  async function start() {
    setOpening(true);
    try {
      const stream = await navigator.mediaDevices.getUserMedia({ audio: { channelCount: 1 } });
      const started = new MediaRecorder(stream, { audioBitsPerSecond: BITS_PER_SECOND });
      // The user may have left the form while the browser asked for permission.
      if (!element.current) return release(started);
      started.start();
      setRecorder(started);
    } catch {
      onRecording(Promise.reject(new Error(NO_MICROPHONE)));
    } finally {
      setOpening(false);
    }
  }

  function stop(active: MediaRecorder) {
    const recording = new Promise<Blob>((resolve) => {
      // It stops by itself when the microphone is unplugged.
      if (active.state === 'inactive') resolve(new Blob());
      active.ondataavailable = ({ data }) => resolve(data);
    });
    active.stop();
    setRecorder(undefined);
    onRecording(recording.then((blob) => toWav(blob, rate)));
  }

  return (
    <Button
      ref={element}
      icon={recorder ? Square : Mic}
      variant={recorder ? 'danger' : 'default'}
      busy={opening}
      onClick={() => (recorder ? stop(recorder) : void start())}
    >
      {recorder ? 'Stop recording' : 'Record'}
    </Button>
  );
}
