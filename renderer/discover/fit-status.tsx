import type { ReactNode } from 'react';
import { type Fit, FIT_WORDS } from '../../common/pulls.js';
import { Status, type Tone } from '../ui/status.js';

const TONES: Record<Fit, Tone> = { fits: 'good', tight: 'warning', 'too-large': 'danger' };

export function FitStatus({ fit }: { fit: Fit }): ReactNode {
  return <Status tone={TONES[fit]}>{FIT_WORDS[fit]}</Status>;
}
