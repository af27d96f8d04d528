import type { Files } from './data-files.js';

const inline = (at: string, text: string): string => `<c r="${at}" t="inlineStr"><is><t>${text}</t></is></c>`;
const sheet = (rows: string): string => `<worksheet><sheetData>${rows}</sheetData></worksheet>`;

/** The parts of an xlsx file with two sheets, shared strings, a formula and a date. */
export const WORKBOOK: Files = {
  'xl/workbook.xml':
    '<workbook><sheets><sheet name="Notes" r:id="a"/><sheet name="Tickets" r:id="b"/></sheets></workbook>',
  'xl/_rels/workbook.xml.rels': `<Relationships><Relationship Id="a" Target="one.xml"/><Relationship Id="b" Target="/xl/two.xml"/>
    <Relationship Id="c" Type="x/sharedStrings" Target="strings.xml"/><Relationship Id="d" Type="x/styles" Target="styles.xml"/></Relationships>`,
  'xl/strings.xml': `<x:sst><x:si><x:t>Text</x:t></x:si>
    <x:si><x:r><x:t>Fish &amp; </x:t></x:r><x:r><x:t>chips_x000D_\nplease</x:t></x:r><x:rPh><x:t>reading</x:t></x:rPh></x:si></x:sst>`,
  'xl/styles.xml':
    '<styleSheet><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>',
  'xl/one.xml': sheet(`<row>${inline('A1', 'text')}</row><row>${inline('A2', 'A note')}</row>`),
  'xl/two.xml': sheet(`<row r="1">${inline('A1', 'March tickets')}</row>
    <row r="3"><c r="B3" t="s"><v>0</v></c>${inline('C3', 'Label')}</row>
    <row r="4"><c r="B4" t="s"><v>1</v></c><c s="0"><f>0.1+0.2</f><v>0.30000000000000004</v></c></row>
    <row r="5"><c r="B5" s="1"><v>45352</v></c><c r="C5" t="b"><v>1</v></c></row>
    <row r="9">${inline('B9', 'No label')}</row>`),
};
