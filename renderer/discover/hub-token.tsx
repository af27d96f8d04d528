import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import type { ErrorInfo } from '../../common/errors.js';
import type { HubStatus } from '../../common/pulls.js';
import { request } from '../api/http.js';
import { queryClient } from '../api/query-client.js';
import { Input } from '../forms/field.js';
import { Button } from '../ui/button.js';
import { Row, Rows } from '../ui/rows.js';
import { HUB_STATUS, useHubStatus } from './queries.js';

const HINTS: Record<NonNullable<HubStatus['token']> | 'none', string> = {
  none: 'Gated and private models need one. It is kept on this machine.',
  saved: 'A token is saved on this machine.',
  environment: 'The token in HF_TOKEN is in use.',
  'hugging-face': 'The token from Hugging Face’s own login is in use.',
};

export function needsToken({ fields }: ErrorInfo): boolean {
  return fields?.some(({ field }) => field === 'token') ?? false;
}

export function HubToken({ onSaved }: { onSaved?: () => void }): ReactNode {
  const source = useHubStatus().data?.token;
  const [text, setText] = useState('');
  const change = useMutation({
    mutationFn: (token: string | null) =>
      request<HubStatus>(
        '/api/hub/token',
        token === null ? { method: 'DELETE' } : { method: 'PUT', body: { token } },
      ),
    onSuccess(status, token) {
      queryClient.setQueryData(HUB_STATUS, status);
      setText('');
      if (token !== null) onSaved?.();
    },
  });
  const row = { title: 'Hugging Face token', hint: HINTS[source ?? 'none'], error: change.error?.message };
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        change.mutate(text);
      }}
    >
      <Rows>
        {source === 'saved' || source === 'environment' ? (
          <Row {...row}>
            {source === 'saved' && <Button onClick={() => change.mutate(null)}>Forget</Button>}
          </Row>
        ) : (
          <Row {...row}>
            {(attributes) => (
              <>
                <Input
                  {...attributes}
                  type="password"
                  required
                  placeholder="hf_…"
                  value={text}
                  onChange={setText}
                />
                <Button type="submit" busy={change.isPending}>
                  Save
                </Button>
              </>
            )}
          </Row>
        )}
      </Rows>
    </form>
  );
}
