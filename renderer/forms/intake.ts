import { type RefObject, useEffect, useRef, useState } from 'react';
import { messageOf } from '../../common/errors.js';

const underWay = new Set<Promise<void>>();

/** Resolves once every file that was handed to a field has become that field's value, or has failed to. */
export async function filesTaken(): Promise<void> {
  await Promise.all(underWay);
}

export function useLatest<Value>(value: Value): RefObject<Value> {
  const latest = useRef(value);
  useEffect(() => {
    latest.current = value;
  });
  return latest;
}

export interface Intake {
  busy: boolean;
  error?: string;
  /** Makes the work's result the field's text. It cancels the work before it. */
  start: (work: (signal: AbortSignal) => Promise<string>) => void;
}

export function useIntake(onChange: (text: string) => void): Intake {
  const [state, setState] = useState<Omit<Intake, 'start'>>({ busy: false });
  // The user goes on editing other fields meanwhile, and an earlier `onChange` would undo that.
  const change = useLatest(onChange);
  const controller = useRef<AbortController>(undefined);
  useEffect(() => () => controller.current?.abort(), []);

  async function take(work: Parameters<Intake['start']>[0]) {
    controller.current?.abort();
    const { signal } = (controller.current = new AbortController());
    setState({ busy: true });
    try {
      const text = await work(signal);
      signal.throwIfAborted();
      change.current(text);
      setState({ busy: false });
    } catch (error) {
      if (!signal.aborted) setState({ busy: false, error: messageOf(error) });
    }
  }

  return {
    ...state,
    start(work) {
      const task = take(work).finally(() => underWay.delete(task));
      underWay.add(task);
    },
  };
}
