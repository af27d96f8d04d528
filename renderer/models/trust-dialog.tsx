import { type ReactNode, useState } from 'react';
import type { ImportRequest } from '../../common/api.js';
import { objectSchema } from '../../common/schema.js';
import { type Drafts, readDrafts } from '../forms/drafts.js';
import { SchemaFields } from '../forms/schema-fields.js';
import { Dialog } from '../ui/dialog.js';
import { createStore, useStore } from '../ui/store.js';

interface TrustQuestion {
  name: string;
  /** The server's refusal, which says what would run. */
  refusal: string;
  onTrust: (choices: Pick<ImportRequest, 'python' | 'venv'>) => void;
}

const PYTHON = objectSchema({
  python: {
    type: 'string',
    title: 'Python interpreter',
    default: 'python3',
    description: 'An absolute path, or a name on PATH.',
  },
  venv: {
    type: 'boolean',
    title: 'Make a new environment',
    description: 'Downloads the packages that cog.yaml lists, and runs their installers.',
  },
});

const questions = createStore<(TrustQuestion & { id: number })[]>([]);
let lastId = 0;

export function askForTrust(question: TrustQuestion): void {
  questions.set([...questions.get(), { ...question, id: ++lastId }]);
}

function Question({ question }: { question: TrustQuestion }): ReactNode {
  const { name, refusal, onTrust } = question;
  const [drafts, setDrafts] = useState<Drafts>({});
  return (
    <Dialog
      title={`Do you trust ${name}?`}
      // Its last sentence is the command line's remedy.
      description={refusal.replace(/ If you trust it[^]*$/, '')}
      confirm="Trust and import"
      onConfirm={() => onTrust(readDrafts(PYTHON, drafts).input)}
      onClose={() => questions.set(questions.get().filter((other) => other !== question))}
    >
      {refusal.includes('cog.yaml') && <SchemaFields schema={PYTHON} drafts={drafts} onChange={setDrafts} />}
    </Dialog>
  );
}

/** Asks about one folder of code at a time. */
export function TrustDialog(): ReactNode {
  const [question] = useStore(questions);
  return question && <Question key={question.id} question={question} />;
}
