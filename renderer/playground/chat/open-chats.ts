import { navigate } from 'wouter/use-browser-location';
import type { Conversation } from '../../../common/conversations.js';
import { request, send } from '../../api/http.js';
import { paths } from '../../paths.js';
import { createStore, type Store } from '../../ui/store.js';
import { Chat, conversationRoute, isUnderWay } from './chat.js';

const shown = new Map<string, Store<Chat>>();
/** Those that were put aside with a reply under way or unsaved, by id. */
const aside = new Map<string, Chat>();

export function chatPath([model = '', other]: string[], id?: string): string {
  return paths.playground(model, { with: other, chat: id });
}

/** The chat that the playground shows for these models. */
export function chatOf(models: string[]): Store<Chat> {
  const key = JSON.stringify(models);
  const store = shown.get(key) ?? createStore(new Chat(models));
  shown.set(key, store);
  return store;
}

function show(chat: Chat): void {
  const store = chatOf(chat.models);
  const old = store.get();
  if (isUnderWay(old.turns.get().at(-1)) || old.problem.get()) aside.set(old.id, old);
  store.set(chat);
}

/** It keeps the parameters of the one before. */
function showBlank(models: string[], before: Chat): Chat {
  const chat = new Chat(models);
  chat.drafts.set(before.drafts.get());
  // Nothing could bring back a chat that is not saved.
  if (!chatOf(models).get().isKept) chatOf(models).get().interrupt();
  show(chat);
  return chat;
}

export function startChat(models: string[]): void {
  showBlank(models, chatOf(models).get());
  navigate(chatPath(models));
}

/** Begins a comparison with the parameters of the chat on show, and its last question ready to send. */
export function carryOver(from: string[], to: string[]): void {
  const before = chatOf(from).get();
  showBlank(to, before).message.set(before.message.get() || (before.turns.get().at(-1)?.question ?? ''));
}

/** Shows a saved conversation, and gives its address. */
export async function openChat(id: string, signal: AbortSignal): Promise<string> {
  const chat = aside.get(id) ?? Chat.restore(await request<Conversation>(conversationRoute(id), { signal }));
  aside.delete(id);
  show(chat);
  return chatPath(chat.models, id);
}

export async function deleteChat(id: string): Promise<void> {
  await send(conversationRoute(id), { method: 'DELETE' });
  const open = [...aside.values(), ...[...shown.values()].map((store) => store.get())];
  for (const chat of open.filter((each) => each.id === id)) {
    chat.keep(false);
    chat.interrupt();
    if (chatOf(chat.models).get() === chat) showBlank(chat.models, chat);
    if (location.search.includes(id)) navigate(chatPath(chat.models), { replace: true });
  }
  aside.delete(id);
}
