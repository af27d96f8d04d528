import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import type { ModelDetail } from '../../common/models.js';
import { objectSchema } from '../../common/schema.js';
import { send } from '../api/http.js';
import { modelRoute } from '../api/models.js';
import { parseDrafts, toDrafts } from '../forms/drafts.js';
import { Field, Select } from '../forms/field.js';
import { SaveForm } from '../forms/save-form.js';
import { humanise } from '../ui/format.js';

export function isCorrectable({ tasks }: ModelDetail): boolean {
  return tasks.length > 1 || tasks[0]?.options !== undefined;
}

/** Overrules what the model's files suggest. */
export function TaskForm({ model }: { model: ModelDetail }): ReactNode {
  const optionsOf = (task: string) =>
    model.tasks.find(({ name }) => name === task)?.options ?? objectSchema({});
  const savedFor = (task: string) =>
    toDrafts(optionsOf(task), (model.correction?.task === task && model.correction.options) || {});
  const [task, setTask] = useState(model.task);
  const [drafts, setDrafts] = useState(() => savedFor(task));
  const schema = optionsOf(task);
  const save = useMutation({
    mutationFn: async () =>
      send(`${modelRoute(model.name)}/task`, {
        method: 'PUT',
        body: { task, options: parseDrafts(schema, drafts) },
      }),
  });
  function choose(next: string) {
    setTask(next);
    setDrafts(savedFor(next));
  }
  const choices = model.tasks.map(({ name }) => ({ value: name, label: humanise(name) }));
  return (
    <SaveForm
      {...{ schema, drafts, save }}
      onChange={setDrafts}
      saved="Saved as a new version, with the same files."
    >
      <div className="fields">
        <Field label="Run as" hint="The tasks that its graph fits.">
          {(attributes) => <Select {...attributes} options={choices} value={task} onChange={choose} />}
        </Field>
      </div>
    </SaveForm>
  );
}
