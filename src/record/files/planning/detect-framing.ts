import { RaatError } from '../../../messages/error.ts';
import { NOT_WHOLE_RECORDS } from '../../../messages/record.ts';
import { type CodePage, codePage } from '../../code-page.ts';
import { allFields, isComputational, type Layout, slidingTables } from '../../layout.ts';
import { RowCodec } from '../../row-codec.ts';
import { familyOf, isSurelyAscii, utf16Order } from '../encoding.ts';
import { lineEnds } from '../framers.ts';
import { openFramer } from '../open-framer.ts';
import { type Framing, RDW_FORMS, RDW_SIZE, type RdwForm } from '../plan.ts';
import type { Survey } from './survey.ts';
import type { Targets } from './targets.ts';

const SAMPLE_RECORDS = 5000;

export interface Trial {
  readonly framing: Framing;
  readonly records: readonly Uint8Array[];
  /** Whether the framing gave out before the head did. */
  readonly broke: boolean;
}

/** Frames the first records of the head. */
export function tryFraming(survey: Survey, framing: Framing, page: CodePage, layout: Layout): Trial {
  const framer = openFramer(survey.forHead(framing), survey.head(), survey.file, page, layout);
  const records: Uint8Array[] = [];
  try {
    while (records.length < SAMPLE_RECORDS && framer.next()) {
      records.push(Buffer.from(framer.bytes.subarray(framer.start, framer.start + framer.length)));
    }
    return { framing, records, broke: false };
  } catch (error) {
    if (!(error instanceof RaatError)) throw error;
    const nearEnd = framer.position + 2 * Math.max(layout.length, 0x10000) >= survey.body.length;
    return { framing, records, broke: survey.complete || !nearEnd };
  }
}

/** Works out where an F, V, VB or TEXT file's records are, or checks what the user said about it. */
export class FramingDetector {
  private readonly survey: Survey;
  private readonly layout: Layout;
  private readonly shortest: number;
  private readonly longest: number;
  private readonly page: CodePage;

  constructor(survey: Survey, { targets, routing, longest }: Targets) {
    this.survey = survey;
    this.layout = routing?.layout ?? targets[0].layout;
    this.shortest = Math.min(...targets.map(({ layout }) => layout.minLength));
    this.longest = longest;
    // Lines of ASCII are found even if an EBCDIC page was named, so that the page is what gets the blame.
    this.page = survey.codePage && !isSurelyAscii(survey.body) ? codePage(survey.codePage) : familyOf(survey.body);
  }

  detect(): Framing {
    const { survey } = this;
    const implied = survey.rdw ? 'V' : survey.recordLength ? 'F' : survey.encoding ? 'TEXT' : undefined;
    const format = survey.format ?? implied;
    if (format === 'TEXT') return this.text();
    const described = this.withDescriptors(format === 'V' || format === 'VB' ? [format] : ['VB', 'V']);
    if (format === 'V' || format === 'VB') return this.variable(format, described);
    if (format === 'F') return this.fixed(described);
    if (described) {
      survey.note(`detected --recfm ${described.format}${described.rdw === 'zos' ? '' : ` --rdw ${described.rdw}`}`);
      return described;
    }
    const framing = this.isText() ? this.text() : this.fixed(undefined);
    const length = framing.format === 'F' ? ` --lrecl ${framing.recordLength}` : '';
    survey.note(`detected --recfm ${framing.format}${length}`);
    return framing;
  }

  private variable(format: 'V' | 'VB', described: Framing | undefined): Framing {
    const { survey } = this;
    if (format === 'V' && this.withDescriptors(['VB'])) {
      if (!described)
        throw survey.ambiguous('--recfm V was given, but the records are in blocks with BDWs', '--recfm VB');
      survey.warn('the file also reads as VB, in which case each row here is a block');
    }
    if (format === 'VB' && !described && this.withDescriptors(['V']))
      throw survey.ambiguous('--recfm VB was given, but the records have RDWs and no BDWs', '--recfm V');
    if (described && !survey.rdw && described.rdw !== 'zos') survey.note(`detected --rdw ${described.rdw}`);
    return described ?? { ...survey.skips, format, rdw: survey.rdw ?? 'zos' };
  }

  /** A chain of descriptor words whose lengths suit the copybook does not come about by chance. */
  private withDescriptors(formats: readonly ('V' | 'VB')[]): Framing | undefined {
    const { survey } = this;
    const forms = survey.rdw ? [survey.rdw] : (Object.keys(RDW_FORMS) as RdwForm[]);
    const trials = formats
      .flatMap((format) => forms.map((rdw) => this.try({ format, rdw })))
      .filter(({ records, broke }) => records.length > (broke ? 2 : 0));
    const suits = (record: Uint8Array): boolean => record.length >= this.shortest && record.length <= this.longest;
    const suiting = trials.filter(({ records }) => records.filter(suits).length * 2 >= records.length);
    // Lengths that do not suit still show a variable-length file, unless the copybook describes the RDW itself.
    const isChain = ({ records, broke }: Trial): boolean =>
      !broke &&
      records.every(({ length }) => length > 0) &&
      records.some(({ length }) => length + RDW_SIZE !== this.longest);
    const chain = formats.length > 1 ? trials.find((trial) => trial.records.length > 1 && isChain(trial)) : undefined;
    return (suiting.find(({ broke }) => !broke) ?? suiting[0] ?? chain)?.framing;
  }

  /** Lines of printable characters. Where the copybook has binary fields, lines that are all as long as a record. */
  private isText(): boolean {
    const { survey, page, longest } = this;
    const order = utf16Order(survey.body);
    if (order && !this.binaryField() && !allFields(this.layout.fields).some(({ field }) => field.encoding)) {
      return /[\r\n]/.test(new TextDecoder(order).decode(survey.body.subarray(0, 8 * longest + 8)));
    }
    const bytes = survey.body.subarray(0, 0x10000 + 4 * longest);
    const ends = lineEnds(page);
    const lines = bytes.filter((byte) => ends[byte] === 1).length;
    const controls = bytes.filter((byte) => byte < page.blank && byte !== 0 && ends[byte] === 0).length;
    const endsInLine = survey.complete && ends[survey.body.at(-1) ?? 0] === 1;
    const printable = controls <= bytes.length / 100 + 1 && (endsInLine || lines > bytes.length / (4 * longest));
    return (printable && !this.binaryField()) || this.hasEvenLines();
  }

  /** Whether a line end follows each record of the longest length. */
  private hasEvenLines(): boolean {
    const { longest } = this;
    const bytes = this.survey.body.subarray(0, 0x10000 + 4 * longest);
    const ends = lineEnds(this.page);
    const step = longest + (bytes[longest] === 0x0d && ends[bytes[longest + 1]] === 1 ? 2 : 1);
    let regular = bytes.length >= step && (bytes.length >= 3 * step || bytes.length % step === 0);
    for (let at = step - 1; regular && at < bytes.length; at += step) regular = ends[bytes[at]] === 1;
    return regular;
  }

  private binaryField(): string | undefined {
    return allFields(this.layout.fields).find(({ field }) => isComputational(field))?.field.name;
  }

  private text(): Framing {
    const { survey } = this;
    const binary = this.binaryField();
    const lines = { ...survey.skips, format: 'TEXT' } as const;
    if (!binary || survey.encoding || !this.hasEvenLines()) return lines;
    // What is still in EBCDIC has been through no conversion.
    if (survey.format || this.page.ebcdic) return { ...lines, recordLength: this.longest };
    const problem =
      `each record has a line end after it, but ${binary} is not text, and a text-mode transfer damages such fields; ` +
      'transfer the file again in binary, or if it is sound';
    throw survey.ambiguous(problem, '--recfm TEXT');
  }

  private fixed(described: Framing | undefined): Framing {
    const { survey } = this;
    const recordLength = survey.recordLength ?? (this.isCounted() ? 'counted' : this.longest);
    const other = described
      ? `--recfm ${described.format}`
      : survey.format && this.isText()
        ? '--recfm TEXT'
        : undefined;
    const sign = described
      ? 'it has record descriptor words (RDWs)'
      : 'it has line ends, as after a text-mode transfer';
    if (recordLength !== 'counted' && survey.size % recordLength !== 0) {
      const { file, size } = survey;
      const [records, rest] = [Math.floor(size / recordLength), size % recordLength];
      const cause = this.endMark(rest) ?? (other ? `${sign}, so try ${other}` : this.whyNotWhole(size, recordLength));
      throw NOT_WHOLE_RECORDS.error({ file, size, length: recordLength, rest, records, cause });
    }
    if (other && !survey.recordLength) {
      const option = `${other}, or with --lrecl ${recordLength} if those bytes are data`;
      if (described || this.hasEvenLines()) throw survey.ambiguous(`--recfm F was given, but ${sign}`, option);
      survey.warn(`the file is read as F, but ${sign}; it may need ${other}`);
    }
    if (recordLength === 'counted' && survey.format && !survey.recordLength) survey.note('detected --lrecl counted');
    return { ...survey.skips, format: 'F', recordLength };
  }

  /** An editor or a DOS copy leaves its mark after the last record. */
  private endMark(rest: number): string | undefined {
    const { body, complete } = this.survey;
    const isMark =
      complete && ['0a', '0d0a', '1a', '0d0a1a'].includes(Buffer.from(body.subarray(-rest)).toString('hex'));
    if (!isMark || body.subarray(0, -rest).includes(0x0a)) return undefined;
    return `they are a line end or an end-of-file mark, which --trailer-bytes ${rest} skips`;
  }

  private whyNotWhole(size: number, length: number): string {
    if (this.shortest < this.longest) return 'the records vary in length, and their RDWs may be missing';
    const near = [1, -1, 2, -2, 3, -3, 4, -4].map((step) => length + step).find((one) => one > 0 && size % one === 0);
    const other = near !== undefined && size > 2 * near ? ` (records of ${near} bytes would fit)` : '';
    return `the file may be cut short or have a header, or the copybook may not match${other}`;
  }

  /** Whether records follow one another at the lengths that their counters give, and not at the longest. */
  private isCounted(): boolean {
    const { survey, layout } = this;
    if (layout.fixedTables || slidingTables(layout.fields).length === 0) return false;
    const codec = new RowCodec(layout, this.page);
    const [padded, counted] = [this.longest, 'counted' as const].map((recordLength) => {
      const { records, broke } = this.try({ format: 'F', recordLength });
      const valid = records.filter((record) => !codec.check(record, 0, record.length)).length;
      return {
        share: broke ? 0 : valid / (records.length || 1),
        short: records.some(({ length }) => length < layout.length),
      };
    });
    if (counted.short && counted.share === 1 && padded.share === 1) {
      const problem = `the records can be read as ${this.longest} bytes each, or as long as their counts say`;
      throw survey.ambiguous(problem, `--lrecl ${this.longest} or --lrecl counted`);
    }
    return counted.short && counted.share > Math.max(0.5, padded.share);
  }

  private try(framing: Pick<Framing, 'format' | 'rdw' | 'recordLength'>): Trial {
    return tryFraming(this.survey, { ...this.survey.skips, ...framing }, this.page, this.layout);
  }
}
