// Which task a model gets: the one that recognises it, unless the user says otherwise.
import { TuneportError } from '../../common/errors.js';
import type { TaskChoice, TaskCorrection } from '../../common/models.js';
import { unfitTask } from '../../common/task-choices.js';
import type { ModelClues, Recognition, Task } from './task.js';

/** `correction` is kept only when it changes something. */
export type Choice = Recognition & { task: string; correction?: TaskCorrection };

/** A task that objects to the files is one that does not fit. Why matters only if the model gets that task. */
function unlessRefused<Result>(attempt: () => Result): Result | undefined {
  try {
    return attempt();
  } catch (error) {
    if (error instanceof TuneportError) return undefined;
    throw error;
  }
}

function recognised(tasks: Task[], clues: ModelClues): Choice {
  for (const task of tasks) {
    const recognition = task.recognise(clues);
    if (recognition) return { ...recognition, task: task.name };
  }
  throw new TuneportError('unsupported', 'No task of this release can run this model.');
}

export function fittingTasks(tasks: Task[], clues: ModelClues): TaskChoice[] {
  return tasks.flatMap((task) => {
    const recognition = unlessRefused(() => task.recognise({ ...clues, chosen: {} }));
    return recognition ? [{ name: task.name, options: recognition.options }] : [];
  });
}

export function chooseTask(tasks: Task[], clues: ModelClues, correction?: TaskCorrection): Choice {
  if (!correction) return recognised(tasks, clues);
  const { task, options = {} } = correction;
  const hasOptions = Object.keys(options).length > 0;
  const usual = hasOptions ? undefined : unlessRefused(() => recognised(tasks, clues));
  if (usual?.task === task) return usual;
  const recognition = tasks.find(({ name }) => name === task)?.recognise({ ...clues, chosen: options });
  if (!recognition) throw unfitTask(task, fittingTasks(tasks, clues));
  return { ...recognition, task, correction: { task, ...(hasOptions && { options }) } };
}
