const words = (list: string): string[] => list.split(' ');

/** The column names that mean each role, best first, as `normaliseName` writes them. */
export const ROLE_NAMES = {
  messages: words('messages conversations conversation dialog dialogue chat turns'),
  system: words('system systemprompt systemmessage'),
  history: words('history'),
  prompt: words('instruction prompt question input user human query request problem inputtext inputs'),
  context: words('input context'),
  response: words(
    'response completion output answer assistant reply chosen solution target outputtext targettext outputs targets',
  ),
  text: words(
    'text sentence utterance content review reviewtext message body comment commenttext tweet document ' +
      'question query input prompt description sms title',
  ),
  label: words(
    'label labeltext labelname category class classname intent sentiment labels topic tag emotion target',
  ),
  anchor: words('anchor query question sentence1 text1 question1 sentencea texta'),
  positive: words(
    'positive pos passage document answer sentence2 text2 question2 sentenceb textb paraphrase',
  ),
};

export type Role = keyof typeof ROLE_NAMES;

/** Roles that play the same part in different kinds, so that a correction survives a change of kind. */
export const COUNTERPARTS: Role[][] = [
  ['text', 'prompt', 'anchor'],
  ['label', 'response', 'positive'],
];

const ALL_NAMES = new Set(Object.values(ROLE_NAMES).flat());

/** Drops case, spacing and punctuation. */
export function normaliseName(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
}

export const isRoleName = (name: string): boolean => name.length <= 40 && ALL_NAMES.has(normaliseName(name));
export const isRole = (name: string): name is Role => Object.hasOwn(ROLE_NAMES, name);
