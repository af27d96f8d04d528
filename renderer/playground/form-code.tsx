import type { ReactNode } from 'react';
import type { ModelDetail } from '../../common/models.js';
import { isFileField } from '../../common/schema.js';
import { hasField } from '../../common/schema-walk.js';
import { useServer } from '../api/server.js';
import { type Drafts, readDrafts } from '../forms/drafts.js';
import { CodeChoice } from '../server/snippets.js';
import { Notice } from '../ui/notice.js';
import { snippetsFor } from './snippets.js';

/** The form, with the values now in it, as code. */
export function FormCode({ model, drafts }: { model: ModelDetail; drafts: Drafts }): ReactNode {
  const server = useServer().data;
  const { input, issues } = readDrafts(model.schema.input, drafts);
  if (!server) return null;
  if (issues[0])
    return (
      <Notice tone="warning">
        Correct the form first: {issues[0].field} {issues[0].message}.
      </Notice>
    );
  const { snippets, variables } = snippetsFor(server, model, input);
  return (
    <>
      <CodeChoice examples={snippets} />
      {variables.length > 0 && (
        <p className="hint">
          Secrets stay out of the code. Set <code>{variables.join(', ')}</code> in the environment first.
        </p>
      )}
      {hasField(model.schema.input, isFileField) && (
        <p className="hint">
          A file from the form is named by its upload, which expires. A data URL or an http(s) URL can take
          its place.
        </p>
      )}
    </>
  );
}
