import { analyse } from 'chardet';
import iconv from 'iconv-lite';

/** In order of how common they are, which settles ties. */
const LATIN_PAGES = ['windows-1252', 'windows-1250', 'macintosh', 'cp850', 'iso-8859-2'];
/** Windows' pages hold the letters of the standards that the detector names, and more. */
const SUPERSETS: Record<string, string> = {
  'iso-8859-1': 'windows-1252',
  'iso-8859-2': 'windows-1250',
  'iso-8859-9': 'windows-1254',
  'euc-kr': 'cp949',
};
/** On a few words the detector's ranking of Latin pages is noise, so it must win by this much. */
const CLEAR_LEAD = 15;
/** What no Latin-script text has: unassigned bytes, symbols inside words, capitals after small letters. */
const ODDITY =
  /[\ufffd\x80-\x9f\u2500-\u259f‚ƒ†‡ˆ‰˜¤¦¨¬¯¸ˇ˘˛˝]|(?<=\p{L})[^\0-\x7f\p{L}’´–—…\xa0\xad](?=\p{L})|(?<=\p{Ll})(?![A-Z])\p{Lu}/gu;

/** Latin scripts scatter accents among ASCII letters; other scripts come in runs of high bytes. */
function isLatin(sample: Buffer): boolean {
  const text = sample.toString('latin1');
  const inRuns = text.match(/(?:[\x80-\xff]{3,}|(?:[\x81-\x9f][\x40-\xfc]){3,})/g)?.join('').length ?? 0;
  return inRuns < (text.match(/[\x80-\xff]/g)?.length ?? 0) / 3;
}

/** The likeliest legacy encoding of lines that are not UTF-8. */
export function guessCodePage(sample: Buffer): string {
  const matches = analyse(sample)
    .map(({ name, confidence }) => ({
      name: SUPERSETS[name.toLowerCase()] ?? name.toLowerCase(),
      confidence,
    }))
    .filter(({ name }) => iconv.encodingExists(name) && !/^(utf|ascii)/.test(name));
  const oddities = (name: string): number => iconv.decode(sample, name).match(ODDITY)?.length ?? 0;
  const isLatinPage = (name: string): boolean => /^windows-125[024]$/.test(name);
  if (!isLatin(sample)) {
    const best = matches.find(
      ({ name }) => !isLatinPage(name) && !iconv.decode(sample, name).includes('\ufffd'),
    );
    if (best) return best.name;
  }
  const western = matches.find(({ name }) => name === 'windows-1252')?.confidence ?? 0;
  const leaders = matches.filter(
    ({ name, confidence }) => isLatinPage(name) && confidence > western + CLEAR_LEAD,
  );
  return [...leaders.map(({ name }) => name), ...LATIN_PAGES].reduce((best, name) =>
    oddities(name) < oddities(best) ? name : best,
  );
}
