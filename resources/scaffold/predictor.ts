import { definePredictor, t } from 'tuneport';

export default definePredictor({
  description: 'Greets someone.',
  // The form, the validation and the types below all come from these.
  input: {
    name: t.string({ description: 'Who to greet.', minLength: 1 }),
    excitement: t.integer({ minimum: 1, maximum: 5, default: 1 }),
  },
  output: t.string(),
  // Set in tuneport.json, or as TUNEPORT_PARAM_GREETING.
  params: { greeting: t.string({ default: 'Hello' }) },

  // Runs once. Load what is slow here; what it returns is `state`.
  setup: ({ params }) => ({ opening: `${params.greeting},` }),

  predict({ name, excitement }, { state }) {
    console.log(`Greeting ${name}`);
    return `${state.opening} ${name}${'!'.repeat(excitement)}`;
  },
});
