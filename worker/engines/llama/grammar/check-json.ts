import { messageOf, TuneportError } from '../../../../common/errors.js';

/** A grammar can miss how rules combine, such as a pattern with a length, so a finished reply is checked too. */
export async function requireMatch(schema: Record<string, unknown>, text: string): Promise<void> {
  const usesPrefixItems = JSON.stringify(schema).includes('"prefixItems"');
  const Validator = usesPrefixItems ? (await import('ajv/dist/2020.js')).Ajv2020 : (await import('ajv')).Ajv;
  const ajv = new Validator({
    strict: false,
    validateSchema: false,
    validateFormats: false,
    unicodeRegExp: false,
    logger: false,
  });
  let problem: string;
  try {
    if (ajv.validate({ ...schema, $schema: undefined }, JSON.parse(text))) return;
    problem = ajv.errorsText(ajv.errors, { dataVar: 'reply' });
  } catch (error) {
    problem = messageOf(error);
  }
  throw new TuneportError(
    'prediction_failed',
    `The reply does not match the schema: ${problem}. Try again, or simplify that rule.`,
  );
}
