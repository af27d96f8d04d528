import {
  CircleAlert,
  Database,
  GitCompareArrows,
  GraduationCap,
  MessagesSquare,
  SquarePen,
} from 'lucide-react';
import { useMemo } from 'react';
import { navigate } from 'wouter/use-browser-location';
import type { ModelSummary } from '../../common/models.js';
import { useModels } from '../api/models.js';
import { useIsOwner } from '../api/server.js';
import { trainOnDataset } from '../datasets/actions.js';
import { useDatasets } from '../datasets/queries.js';
import { paths } from '../paths.js';
import type { Command } from '../shell/commands.js';
import { plural } from '../ui/format.js';
import { useConversations } from './chat/conversation-list.js';
import { chatPath, startChat } from './chat/open-chats.js';
import { areComparable, chats } from './contenders.js';

const RECENT_CONVERSATIONS = 200;

const go = (path: string) => () => navigate(path);

function commandsFor(model: ModelSummary, all: ModelSummary[]): Command[] {
  const { name, lineage } = model;
  const base = all.find((other) => other.version === lineage?.base?.version && areComparable(model, other));
  const group = 'Playground';
  return [
    chats(model) && {
      group,
      title: `New chat with ${name}`,
      icon: SquarePen,
      onSelect: () => startChat([name]),
    },
    base && {
      group,
      title: `Compare ${name} with its base`,
      icon: GitCompareArrows,
      onSelect: go(paths.playground(name, { with: base.name })),
    },
  ].filter((command) => !!command);
}

/** The palette's commands for the Playground, Train and Runs. */
export function useWorkCommands(): Command[] {
  const isOwner = useIsOwner();
  const models = useModels().data;
  const datasets = useDatasets(isOwner).data;
  const conversations = useConversations('', RECENT_CONVERSATIONS, isOwner).data;
  return useMemo(() => {
    const forModels = (models ?? []).flatMap((model, _, all) => commandsFor(model, all));
    const forDatasets = (datasets ?? []).flatMap((dataset) => {
      const { name, rows } = dataset;
      const shared = { group: 'Data sets', note: plural(rows, 'row') };
      return [
        { ...shared, title: name, icon: Database, onSelect: go(paths.dataset(name)) },
        {
          ...shared,
          title: `Train on ${name}`,
          icon: GraduationCap,
          onSelect: () => trainOnDataset(dataset, models ?? []),
        },
      ];
    });
    const forChats = (conversations ?? []).map(({ id, title, models: names }) => ({
      group: 'Conversations',
      title,
      icon: MessagesSquare,
      note: names.join(', '),
      onSelect: go(chatPath(names, id)),
    }));
    const failed = {
      group: 'Go to',
      title: 'Failed runs',
      icon: CircleAlert,
      onSelect: go('/runs?state=failed'),
    };
    return [...forModels, ...forDatasets, ...forChats, ...(isOwner ? [failed] : [])];
  }, [isOwner, models, datasets, conversations]);
}
