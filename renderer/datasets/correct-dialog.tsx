import './datasets.css';
import { PencilLine } from 'lucide-react';
import { type KeyboardEvent, type ReactNode, useState } from 'react';
import {
  type AddRowRequest,
  datasetRoute,
  type Example,
  kindOfExample,
  type SavedDataset,
} from '../../common/saved-datasets.js';
import { request } from '../api/http.js';
import { useIsOwner } from '../api/server.js';
import { Field, TextArea } from '../forms/field.js';
import { paths } from '../paths.js';
import { announce } from '../shell/activities.js';
import { type Closable, showDialog } from '../shell/dialogs.js';
import { Button, IconButton } from '../ui/button.js';
import { Dialog } from '../ui/dialog.js';
import { plural } from '../ui/format.js';
import { ChoiceOrNew } from './choice-or-new.js';
import { type Answer, answerIn, questionIn } from './examples.js';
import { useDataset, useDatasets } from './queries.js';

type OnAdded = (dataset: string, answer: string) => void;

/** The data set that the model's corrections last went to, or else a name for a new one. */
function likeliestName(model: string, fitting: SavedDataset[]): string {
  const own = fitting.find((dataset) => dataset.model === model || dataset.name === model);
  return own?.name ?? `${model.replace(/[^\w.-]+/g, '-').slice(0, 56)}-fixes`;
}

function corrected(example: Example, answer: string, withEarlier: boolean): Example {
  if (!('messages' in example)) return { ...example, label: answer };
  const asked = example.messages.slice(0, -1);
  const kept = asked.filter(
    ({ role }, index) => withEarlier || role === 'system' || index === asked.length - 1,
  );
  return { messages: [...kept, { role: 'assistant', content: answer }] };
}

function submitOnModEnter(event: KeyboardEvent<HTMLTextAreaElement>): void {
  if (event.key === 'Enter' && (event.ctrlKey || event.metaKey)) event.currentTarget.form?.requestSubmit();
}

function CorrectDialog({
  model,
  example,
  labels,
  onAdded,
  onClose,
}: Answer & Closable & { onAdded?: OnAdded }): ReactNode {
  const fitting = (useDatasets().data ?? []).filter(({ kind }) => kind === kindOfExample(example));
  const [chosen, setChosen] = useState<string>();
  const [answer, setAnswer] = useState(answerIn(example));
  const [withEarlier, setWithEarlier] = useState(true);
  const name = chosen ?? likeliestName(model, fitting);
  const names = fitting.map((dataset) => dataset.name);
  const saved = useDataset(name, labels !== undefined && names.includes(name)).data?.labels ?? [];
  const earlier =
    'messages' in example ? example.messages.filter(({ role }) => role === 'assistant').length - 1 : 0;

  async function add() {
    const body: AddRowRequest = { model, example: corrected(example, answer, withEarlier) };
    const dataset = await request<SavedDataset>(`${datasetRoute(name.trim())}/rows`, { body });
    const next = { title: 'Open', href: paths.dataset(dataset.name) };
    if (onAdded) onAdded(dataset.name, answer);
    else announce(dataset.name, { message: `Added. It has ${plural(dataset.rows, 'row')}.`, next });
  }

  return (
    <Dialog
      title={labels ? 'Correct the label' : 'Correct the reply'}
      description="It goes into a data set, for the model’s next training."
      look={labels ? undefined : 'wide'}
      confirm="Add to data set"
      onConfirm={add}
      onClose={onClose}
    >
      {'image' in example ? (
        <img className="correction-picture" src={example.image} alt="The picture to label" />
      ) : (
        <blockquote className="correction-question verbatim">{questionIn(example)}</blockquote>
      )}
      {labels ? (
        <ChoiceOrNew
          label="Right label"
          noun="label"
          choices={[...labels, ...saved.map(({ label }) => label)]}
          value={answer}
          onChange={setAnswer}
        />
      ) : (
        <Field label="Right reply">
          {(attributes) => (
            <TextArea
              {...attributes}
              required
              value={answer}
              onChange={setAnswer}
              onKeyDown={submitOnModEnter}
            />
          )}
        </Field>
      )}
      {earlier > 0 && (
        <label className="row">
          <input
            type="checkbox"
            checked={withEarlier}
            onChange={({ target }) => setWithEarlier(target.checked)}
          />
          Keep the {plural(earlier, 'turn')} before it, whose replies are learned too
        </label>
      )}
      <ChoiceOrNew label="Data set" noun="data set" choices={names} value={name} onChange={setChosen} />
    </Dialog>
  );
}

interface CorrectButtonProps {
  /** Without one, there is no button. */
  answer: Answer | (() => Answer) | undefined;
  /** Only an icon. */
  compact?: boolean;
  /** Without it, the tray says where the answer went. */
  onAdded?: OnAdded;
}

/** Lets the owner correct an answer, or approve it as it is, and add it to a data set. */
export function CorrectButton({ answer, compact, onAdded }: CorrectButtonProps): ReactNode {
  if (!useIsOwner() || !answer) return null;
  function open() {
    const given = typeof answer === 'function' ? answer() : answer!;
    showDialog((props) => <CorrectDialog {...given} {...props} onAdded={onAdded} />);
  }
  if (compact) return <IconButton icon={PencilLine} label="Correct" onClick={open} />;
  return (
    <Button variant="ghost" icon={PencilLine} title="Correct it, and add it to a data set" onClick={open}>
      Correct
    </Button>
  );
}
