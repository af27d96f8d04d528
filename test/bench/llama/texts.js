// What the benchmark asks. All of it was written or generated for this purpose.
import { Random } from '../../../dist/common/random.js';

const PEOPLE = 'baker sailor nurse farmer painter miner teacher tailor pilot judge potter weaver'.split(' ');
const PLACES = 'harbour village desert forest market castle valley island station garden mill'.split(' ');
const THINGS = 'lantern letter violin compass basket ladder mirror kettle blanket map key clock'.split(' ');
const DEEDS = 'found mended sold hid borrowed painted lost carried'.split(' ');

/** SmolLM2 chats. Gemma is a base model, so it continues the same turns written out as text. */
export const MODELS = {
  smollm2: {
    title: 'SmolLM2',
    turns: (messages) => ({ messages }),
    story: (subject) => ({ messages: [{ role: 'user', content: `Write a long story about ${subject}.` }] }),
    rewrite: (text) => ({
      messages: [{ role: 'user', content: `Rewrite this text with the spelling corrected:\n\n${text}` }],
    }),
  },
  gemma: {
    title: 'Gemma',
    turns: (messages) => ({
      prompt: `${messages.map(({ role, content }) => `${role}:${content}\n`).join('')}assistant:`,
    }),
    story: (subject) => ({ prompt: `This is the long story of ${subject}. Once upon a time,` }),
    rewrite: (text) => ({
      prompt: `Original text:\n${text}\n\nThe same text with the spelling corrected:\n`,
    }),
  },
};

/** Different for each of the first 132 numbers, so that no prompt is wholly cached. */
export function subject(number) {
  return `a ${PEOPLE[number % PEOPLE.length]} in a ${PLACES[number % PLACES.length]}`;
}

/** Turns of ten-token sentences. */
export function conversation(seed, sentences) {
  const random = new Random(seed);
  const pick = (words) => words[random.below(words.length)];
  const sentence = () => `The ${pick(PEOPLE)} ${pick(DEEDS)} a ${pick(THINGS)} near the old ${pick(PLACES)}.`;
  return Array.from({ length: 10 }, (_, turn) => ({
    role: turn % 2 === 0 ? 'user' : 'assistant',
    content: Array.from({ length: sentences / 10 }, sentence).join(' '),
  }));
}

export function question(number) {
  return { role: 'user', content: `Tell me what happened next to ${subject(number)}.` };
}

/** Each has four misspelt words. */
export const DRAFTS = [
  'The town library will close for repairs on the first of March. During that time, readers can return their books at the post office or at the school on Hill Street. We have recieved many questions about late fees, and we want to be clear that none will be charged untill the building opens again. The reading group will meet in a seperate room at the town hall every Tuesday evening. We are greatful to everyone who has offered to help with the move.',
  'Thank you for your order of two oak chairs and a small table. Unfortunatly the table was damaged in our warehouse, so we have asked the maker to send a new one. The chairs will arrive on Friday as planned, and the driver will call you an hour before the delivary. If you would rather wait and get everything together, please reply to this message by tommorow. We apologise for the trouble, and we have taken ten percent off the price as a small gesture of good will. We realy value your custom.',
  'Bees visit hundreds of flowers on a single trip, and they remember which ones gave the most nectar. When a worker comes home, she performs a dance that tells the others the direction and the distence of the food. Scientists beleive that the angle of the dance follows the position of the sun. In winter the colony forms a tight cluster to stay warm, and it lives on the honey that was stored in the begining of summer. A healthy hive can definately survive several months of frost.',
  'To make the soup, chop two onions and fry them slowly in butter until they are soft and golden. Add the carrots, the potatos and a litre of stock, then bring the pot to a gentle boil. It is not neccessary to peel the vegetables, but you should wash them well. After twenty minutes, take the pot off the heat and blend everything untill it is smooth. Season with salt and pepper, and serve it immediatly with warm bread and a spoonful of cream.',
  'Our team met on Monday to review the plan for the new bridge. The engineers explained that the ground near the river is softer than they had expected, wich means that the foundations must go deeper. This will add about six weeks to the schedual, although the total cost should stay within the budget. The commitee agreed to publish the revised drawings next month. Residents who are worried about noise can write to the council, and every letter will recieve an answer.',
];
