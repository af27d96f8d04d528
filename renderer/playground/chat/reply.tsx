import { Check, RotateCcw } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { SavedReply } from '../../../common/conversations.js';
import type { ModelDetail } from '../../../common/models.js';
import { isFinished } from '../../../common/runs.js';
import { paths } from '../../paths.js';
import { Button, IconButton } from '../../ui/button.js';
import { CopyButton } from '../../ui/copy-button.js';
import { ErrorNotice } from '../../ui/notice.js';
import { Markdown } from '../../viewers/markdown.js';
import { Reasoning } from '../../viewers/reasoning.js';
import { FirstOutputWait, PredictionNotes } from '../prediction-notes.js';

interface ReplyProps {
  reply: SavedReply;
  model?: ModelDetail;
  /** Names the model, where there are two. */
  heading?: ReactNode;
  /** The button that corrects it. */
  correct: ReactNode;
  onRetry?: () => void;
}

export function Reply({ reply, model, heading, correct, onRetry }: ReplyProps): ReactNode {
  const { text, status, dataset } = reply;
  const finished = isFinished(status);
  return (
    <article className="stack-tight" aria-label="Reply" aria-busy={!finished}>
      {heading}
      <Reasoning text={reply.reasoning} />
      {text ? <Markdown text={text} /> : !finished && <FirstOutputWait model={model} />}
      {!text && status === 'succeeded' && <p className="muted">The model ended its reply without a word.</p>}
      {status === 'failed' && (
        <ErrorNotice error={reply.error} action={onRetry && <Button onClick={onRetry}>Retry</Button>} />
      )}
      {finished && status !== 'failed' && (
        <div className="reply-tools">
          {text && <CopyButton text={text} label="Copy the reply" />}
          {onRetry && <IconButton icon={RotateCcw} label="Retry" onClick={onRetry} />}
          {correct}
          {dataset ? (
            <Link className="hint row" href={paths.dataset(dataset)}>
              <Check />
              In {dataset}
            </Link>
          ) : (
            <PredictionNotes status={status} metrics={reply.metrics} />
          )}
        </div>
      )}
    </article>
  );
}
