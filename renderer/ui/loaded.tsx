import type { UseQueryResult } from '@tanstack/react-query';
import { ArrowLeft, CircleAlert, RotateCcw, SearchX } from 'lucide-react';
import type { ReactNode } from 'react';
import { toErrorInfo } from '../../common/errors.js';
import { Button } from './button.js';
import { Empty } from './page.js';
import { Waiting } from './status.js';

interface LoadedProps<Data> {
  query: Pick<UseQueryResult<Data>, 'data' | 'error'> & { refetch: () => Promise<unknown> };
  children: (data: Data) => ReactNode;
}

/** Shows a query's data, or why there is none. The last answer stays up while the server is away. */
export function Loaded<Data>({ query, children }: LoadedProps<Data>): ReactNode {
  const error = query.error && toErrorInfo(query.error);
  if (error?.code === 'not_found') {
    return (
      <Empty
        icon={SearchX}
        title="Not found"
        actions={
          <Button icon={ArrowLeft} onClick={() => history.back()}>
            Go back
          </Button>
        }
      >
        {error.message}
      </Empty>
    );
  }
  if (query.data !== undefined) return children(query.data);
  if (!error) {
    return (
      <div className="empty late">
        <Waiting>Loading…</Waiting>
      </div>
    );
  }
  const retry = (
    <Button icon={RotateCcw} onClick={() => void query.refetch()}>
      Try again
    </Button>
  );
  return (
    <Empty icon={CircleAlert} title="This could not be loaded" actions={retry}>
      {error.message}
    </Empty>
  );
}
