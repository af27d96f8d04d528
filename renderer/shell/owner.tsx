import { useMutation } from '@tanstack/react-query';
import { KeyRound } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { ServerInfo } from '../../common/api.js';
import { request } from '../api/http.js';
import { useIsOwner } from '../api/server.js';
import { authorization, token } from '../api/token.js';
import { Field, Input } from '../forms/field.js';
import { Button } from '../ui/button.js';
import { Empty } from '../ui/page.js';

async function unlock(candidate: string): Promise<void> {
  const server = await request<ServerInfo>('/api/server', { headers: authorization(candidate) });
  if (!server.owner)
    throw new Error(
      'That is not this server’s token. Copy it from the file owner-token in Tuneport’s home folder.',
    );
  token.set(candidate);
}

export function TokenForm(): ReactNode {
  const [text, setText] = useState('');
  const attempt = useMutation({ mutationFn: unlock });
  return (
    <form
      className="token-form"
      onSubmit={(event) => {
        event.preventDefault();
        attempt.mutate(text.replace(/[^!-~]/g, ''));
      }}
    >
      <Field
        label="Owner’s token"
        hint="It is in the file owner-token in Tuneport’s home folder."
        error={attempt.error?.message}
      >
        {(attributes) => (
          <div className="row">
            <Input {...attributes} type="password" required value={text} onChange={setText} />
            <Button type="submit" variant="primary" busy={attempt.isPending}>
              Unlock
            </Button>
          </div>
        )}
      </Field>
    </form>
  );
}

export function Locked({ what }: { what: string }): ReactNode {
  return (
    <Empty icon={KeyRound} title="This needs the owner’s token" actions={<TokenForm />}>
      {what} is for the owner of this server. Paste the token once, and this browser remembers it.
    </Empty>
  );
}

export function OwnerOnly({ what, children }: { what: string; children: ReactNode }): ReactNode {
  return useIsOwner() ? children : <Locked what={what} />;
}
