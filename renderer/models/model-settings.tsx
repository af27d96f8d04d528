import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { DEVICES, type ModelDetail, type ModelSettings } from '../../common/models.js';
import { objectSchema, type Schema } from '../../common/schema.js';
import { send } from '../api/http.js';
import { modelRoute } from '../api/models.js';
import { useHardware } from '../api/settings.js';
import { parseDrafts, toDrafts } from '../forms/drafts.js';
import { SaveForm } from '../forms/save-form.js';

const FOR_LANGUAGE_MODELS = {
  contextSize: {
    type: 'integer',
    title: 'Context size',
    description: 'Tokens for each conversation. Empty for the default.',
  },
  sequences: {
    type: 'integer',
    title: 'Parallel replies',
    description: 'Each takes a whole context of memory. Empty for the default.',
  },
  speculation: {
    type: 'boolean',
    title: 'Guess ahead from the prompt',
    description: 'Faster where a reply repeats its prompt, as in rewriting. The model checks every guess.',
    default: true,
  },
  promptCacheMegabytes: {
    type: 'integer',
    title: 'Prompt cache (MB)',
    description:
      'Disk space for earlier conversations while the model is loaded. 0 for none; empty for the default.',
  },
} satisfies Record<Exclude<keyof ModelSettings, 'device'>, Schema>;

export function ModelSettingsForm({ model }: { model: ModelDetail }): ReactNode {
  const present = useHardware().data?.devices;
  const devices = DEVICES.filter(
    (name) => name === model.settings.device || (present?.includes(name) ?? true),
  );
  const device: Schema = {
    type: 'string',
    enum: devices,
    default: 'auto',
    description: 'With auto, the device in Settings.',
  };
  const schema = objectSchema({ device, ...(model.engine === 'llama' && FOR_LANGUAGE_MODELS) });
  const [drafts, setDrafts] = useState(() => toDrafts(schema, model.settings));
  const save = useMutation({
    mutationFn: async () =>
      send(modelRoute(model.name), { method: 'PATCH', body: parseDrafts(schema, drafts) }),
  });
  return (
    <SaveForm
      {...{ schema, drafts, save }}
      onChange={setDrafts}
      saved="Saved. The next request uses these settings."
    />
  );
}
