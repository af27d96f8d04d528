// Small tasks as chat rows. Each has 400 rows to train on, validation rows for choosing settings, and test rows.
import { Random } from '../../../dist/common/random.js';
import { readSplit } from '../training/banking.js';

const TRAINING_ROWS = 400;
const SCORED_ROWS = 200;
const INTENTS = 10;
const SEED = 77;

const chat = (question, answer) => ({
  messages: [
    { role: 'user', content: question },
    { role: 'assistant', content: answer },
  ],
});

/** Banking77's intents are the first ten of a seeded shuffle. */
function intents() {
  const random = new Random(SEED);
  const train = readSplit('train');
  const chosen = random.shuffle([...new Set(train.map(({ category }) => category))].sort()).slice(0, INTENTS);
  const ofIntent = (rows, intent) =>
    rows.filter(({ category }) => category === intent).map(({ text }) => chat(text, intent));
  const groups = chosen.map((intent) => random.shuffle(ofIntent(train, intent)));
  const each = TRAINING_ROWS / INTENTS;
  const test = readSplit('test');
  return {
    train: random.shuffle(groups.flatMap((rows) => rows.slice(0, each))),
    validation: groups.flatMap((rows) => rows.slice(each, 2 * each)),
    test: chosen.flatMap((intent) => ofIntent(test, intent)),
  };
}

/** No question occurs twice, so the scored rows are all unseen. */
function generated(makeRow) {
  const random = new Random(SEED);
  const pick = (words) => words[random.below(words.length)];
  const answers = new Map();
  while (answers.size < TRAINING_ROWS + 2 * SCORED_ROWS) answers.set(...makeRow(pick, random));
  const rows = [...answers].map(([question, answer]) => chat(question, answer));
  return { train: rows.splice(0, TRAINING_ROWS), validation: rows.splice(0, SCORED_ROWS), test: rows };
}

const GOODS = 'chairs lamps kettles rugs mirrors desks towels clocks pillows baskets ladders candles'.split(
  ' ',
);
const CITIES = 'Lisbon Oslo Nairobi Lima Osaka Dublin Quito Perth Cairo Denver Hanoi Turin Accra Riga'.split(
  ' ',
);
const MONTHS = 'January February March April May June July August September October November December'.split(
  ' ',
);

function order(pick, random) {
  const [item, city, other, count] = [pick(GOODS), pick(CITIES), pick(CITIES), 2 + random.below(98)];
  const reference = 100 + random.below(900);
  const text = pick([
    `Please send ${count} ${item} to ${city}.`,
    `Order ${reference}: our ${city} shop needs ${count} ${item}.`,
    `Ship ${item} from ${other} to ${city}, ${count} in all.`,
    `${city} has run out of ${item}. Can you deliver ${count}?`,
    `We want ${count} ${item} in ${city}, as in quote ${reference}.`,
  ]);
  return [text, JSON.stringify({ item, count, city })];
}

function appointment(pick, random) {
  const [year, month, day] = [1990 + random.below(45), random.below(12), 1 + random.below(28)];
  const name = pick([MONTHS[month], MONTHS[month].slice(0, 3)]);
  const text = pick([`${name} ${day}, ${year}`, `${day} ${name} ${year}`, `${day}.${month + 1}.${year}`]);
  return [text, new Date(Date.UTC(year, month, day)).toISOString().slice(0, 10)];
}

export const TASKS = {
  intents,
  extraction: () => generated(order),
  reformatting: () => generated(appointment),
};
