import { LIMITS } from '../../limits.js';
import type { XmlHandlers } from './xml.js';

/** Gathers the text of a cell or a shared string from its runs, without formulas and reading aids. */
export class CellText implements XmlHandlers {
  private gathered = '';
  private inText = false;
  private inPhonetics = false;

  open(name: string): void {
    if (name === 'rPh') this.inPhonetics = true;
    this.inText = (name === 't' || name === 'v') && !this.inPhonetics;
  }

  text(text: string): void {
    if (this.inText && this.gathered.length <= LIMITS.rowCharacters) this.gathered += text;
  }

  close(name: string): void {
    if (name === 'rPh') this.inPhonetics = false;
    this.inText = false;
  }

  take(): string {
    const text = this.gathered;
    this.gathered = '';
    // Excel writes control characters as _x000D_.
    return text
      .replace(/_x([\da-fA-F]{4})_/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)))
      .replace(/\r\n?/g, '\n');
  }
}
