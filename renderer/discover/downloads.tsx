import './discover.css';
import { useMutation } from '@tanstack/react-query';
import { CircleAlert, CircleCheck, Download, type LucideIcon, Pause, Play, RotateCcw, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { formatBytes, formatDuration } from '../../common/format.js';
import { describeBytes, isUnderWay, type Pull, type PullState } from '../../common/pulls.js';
import { send } from '../api/http.js';
import { useIsOwner } from '../api/server.js';
import { paths } from '../paths.js';
import { Button, IconButton, LinkButton } from '../ui/button.js';
import { Dialog } from '../ui/dialog.js';
import { Section } from '../ui/page.js';
import { Bar } from '../ui/progress.js';
import { Row, Rows } from '../ui/rows.js';
import type { Tone } from '../ui/status.js';
import { Tile } from '../ui/tile.js';
import { usePulls } from './queries.js';

const LOOKS: Record<PullState, { word?: string; icon: LucideIcon; tone?: Tone }> = {
  queued: { word: 'Waiting for its turn', icon: Download },
  downloading: { icon: Download, tone: 'busy' },
  importing: { word: 'Adding it to your models', icon: Download, tone: 'busy' },
  paused: { word: 'Paused', icon: Pause },
  failed: { icon: CircleAlert, tone: 'danger' },
  succeeded: { word: 'Ready', icon: CircleCheck, tone: 'good' },
  canceled: { word: 'Canceled', icon: X },
};

function statusLine(pull: Pull): string {
  const { state, secondsLeft = 0, doneBytes, note } = pull;
  const bytes = state === 'succeeded' ? formatBytes(doneBytes) : describeBytes(pull);
  const left = secondsLeft >= 1 && `${formatDuration(secondsLeft)} left`;
  return [LOOKS[state].word, bytes, left, note].filter(Boolean).join(' · ');
}

function DownloadRow({ pull }: { pull: Pull }): ReactNode {
  const { id, name, state, doneBytes, totalBytes, error } = pull;
  const act = useMutation({
    mutationFn: (action: string) => send(`/api/pulls/${id}/${action}`, { method: 'POST' }),
  });
  const drop = () => send(`/api/pulls/${id}`, { method: 'DELETE' });
  const dismiss = useMutation({ mutationFn: drop });
  const { icon, tone } = LOOKS[state];
  const lead = <Tile icon={icon} tone={tone} />;
  if (state === 'succeeded') {
    return (
      <Row title={name} lead={lead} hint={statusLine(pull)} error={dismiss.error?.message}>
        <LinkButton icon={Play} href={paths.playground(name)} aria-label={`Try ${name}`}>
          Try
        </LinkButton>
        <IconButton label={`Dismiss ${name}`} icon={X} onClick={() => dismiss.mutate()} />
      </Row>
    );
  }
  const running = isUnderWay(pull);
  const [word, Icon] = running
    ? ['Pause', Pause]
    : state === 'failed'
      ? ['Retry', RotateCcw]
      : ['Resume', Play];
  const share = totalBytes ? doneBytes / totalBytes : running ? undefined : 0;
  const bar = (
    <div className="download-bar" data-running={running}>
      <Bar label={name} share={share} />
    </div>
  );
  return (
    <Row title={name} lead={lead} hint={statusLine(pull)} error={(act.error ?? error)?.message} below={bar}>
      <Button
        icon={Icon}
        aria-label={`${word} ${name}`}
        busy={act.isPending}
        onClick={() => act.mutate(running ? 'pause' : 'resume')}
      >
        {word}
      </Button>
      <Dialog
        trigger={<IconButton label={`Cancel ${name}`} icon={X} />}
        title={`Cancel the download of ${name}?`}
        description={`What was fetched so far, ${formatBytes(doneBytes)}, is deleted.`}
        confirm="Cancel the download"
        destructive
        onConfirm={drop}
      />
    </Row>
  );
}

/** The downloads that have not finished; with `all`, those that just have as well. */
export function Downloads({ all }: { all?: boolean }): ReactNode {
  const pulls = usePulls(useIsOwner()).data?.filter(({ state }) => all || state !== 'succeeded');
  if (!pulls?.length) return null;
  return (
    <div className="downloads">
      <Section title="Downloads">
        <Rows>
          {pulls.map((pull) => (
            <DownloadRow key={pull.id} pull={pull} />
          ))}
        </Rows>
      </Section>
    </div>
  );
}
