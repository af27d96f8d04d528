// Generated chat rows in which a date, typed in some common way, is rewritten.
const MONTHS = 'January February March April May June July August September October November December'.split(
  ' ',
);
const WEEKDAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');
const DAY_MS = 86_400_000;
const [FIRST_DAY, END_DAY] = [Date.UTC(1900, 0, 1) / DAY_MS, Date.UTC(2100, 0, 1) / DAY_MS];

const BEFORE = [
  'Convert ',
  'What is ',
  'Rewrite ',
  'Date: ',
  'on ',
  'It was ',
  'Due ',
  'I was born on ',
  'Format ',
];
const AFTER = ['.', '?', '!', ' ', ' please', ' in ISO', ' as ISO 8601'];
const SMALL_TALK = (
  'hello hi hey there how are you what who is the a can do tell me about write poem joke story help thanks ' +
  'please why capital of France weather today good morning name your this test explain code 2+2 42 one'
).split(' ');

export const HINT = 'Type a date, such as 3 May 2021.';

const pick = (random, items) => items[random.below(items.length)];
const twoDigits = (number) => String(number).padStart(2, '0');
const ordinal = (day) => day + ({ 1: 'st', 2: 'nd', 3: 'rd' }[day < 30 ? day % 20 : day % 10] ?? 'th');

export const chatRow = (question, answer) => ({
  messages: [
    { role: 'user', content: question },
    { role: 'assistant', content: answer },
  ],
});

/** One day in ten is kept out of training, so that the model is measured on dates that it has never seen. */
export function randomDate(random, { unseen = false } = {}) {
  for (;;) {
    const day = FIRST_DAY + random.below(END_DAY - FIRST_DAY);
    if ((day % 10 === 0) === unseen) return new Date(day * DAY_MS);
  }
}

export const iso = (date) => date.toISOString().slice(0, 10);

/** Slashes put the month first, and dots the day. */
export function typed(date, random) {
  const choose = (...items) => pick(random, items);
  const sometimes = (items) => (random.below(6) === 0 ? pick(random, items) : '');
  const [year, month, day] = [date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate()];
  const pad = choose(twoDigits, String);
  const [fullName, fullWeekday] = [MONTHS[month - 1], WEEKDAYS[date.getUTCDay()]];
  const short = fullName.slice(0, 3);
  const name = choose(fullName, fullName, fullName, short, short, `${month === 9 ? 'Sept' : short}.`);
  const weekday = sometimes([`${fullWeekday}, `, `${fullWeekday} `, `${fullWeekday.slice(0, 3)}, `]);
  const dayWord = choose(day, day, twoDigits(day), ordinal(day));
  const comma = choose(',', '');
  const text = choose(
    `${weekday}${dayWord} ${name}${sometimes([','])} ${year}`,
    `${weekday}${dayWord} ${name} ${year}`,
    `${weekday}${name} ${dayWord}, ${year}`,
    `${weekday}${name} ${dayWord}${comma} ${year}`,
    `${choose('the ', '')}${ordinal(day)} of ${fullName}${comma} ${year}`,
    [pad(day), short, year].join(choose('-', '/', '')),
    `${pad(month)}/${pad(day)}/${year}`,
    `${pad(day)}.${pad(month)}.${year}`,
    [year, pad(month), pad(day)].join(choose('/', '.', '-')),
  );
  const sentence = sometimes(BEFORE) + text + sometimes(AFTER);
  return choose(
    ...Array(5).fill(sentence),
    sentence.toLowerCase(),
    sentence.toLowerCase(),
    sentence.toUpperCase(),
  );
}

export function smallTalk(random) {
  const letters = () =>
    String.fromCharCode(...Array.from({ length: 1 + random.below(8) }, () => 97 + random.below(26)));
  const words = Array.from({ length: 1 + random.below(9) }, () =>
    random.below(3) ? pick(random, SMALL_TALK) : letters(),
  );
  const text = words.join(' ') + pick(random, ['', '', '?', '!', '.']);
  return random.below(2) ? text : text[0].toUpperCase() + text.slice(1);
}
