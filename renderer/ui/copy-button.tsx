import { Check, CircleAlert, Copy } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { IconButton } from './button.js';

const SHOWN_MS = 1500;
const OUTCOMES = {
  copied: { icon: Check, label: 'Copied' },
  refused: { icon: CircleAlert, label: 'The browser refused to copy. Select the text instead.' },
};

export function CopyButton({ text, label }: { text: string; label: string }): ReactNode {
  const [outcome, setOutcome] = useState<keyof typeof OUTCOMES>();
  async function copy() {
    try {
      await navigator.clipboard.writeText(text);
      setOutcome('copied');
      setTimeout(setOutcome, SHOWN_MS, undefined);
    } catch {
      setOutcome('refused');
    }
  }
  return (
    <IconButton {...(outcome ? OUTCOMES[outcome] : { icon: Copy, label })} onClick={() => void copy()} />
  );
}
