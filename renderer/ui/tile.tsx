import './status.css';
import type { LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Tone } from './status.js';

/** An icon in a rounded square, which leads a row or a card. */
export function Tile({
  icon: Icon,
  tone,
  large,
}: {
  icon: LucideIcon;
  tone?: Tone;
  large?: boolean;
}): ReactNode {
  return (
    <span className="tile" data-tone={tone} data-large={large}>
      <Icon />
    </span>
  );
}
