import { BAD_READ_OPTION } from '../../../messages/record.ts';
import { codePage } from '../../code-page.ts';
import { allFields, extent, type Layout, slidingTables } from '../../layout.ts';
import { RowCodec } from '../../row-codec.ts';
import { familyOf, hasUtf8Mark, startsAsUtf8, utf16Order } from '../encoding.ts';
import type { Framing, InputPlan } from '../plan.ts';
import { FramingDetector, tryFraming } from './detect-framing.ts';
import { detectPage, sampleCharacters, spreadRecords, usesAsciiSigns } from './detect-page.ts';
import { refuseTranslatedNumbers, warnOfDecimalComma } from './number-doubts.ts';
import type { Survey } from './survey.ts';
import type { Targets } from './targets.ts';

/** The plan for an F, V, VB or TEXT file. */
export function planRecords(survey: Survey, chosen: Targets): InputPlan {
  const { routing, longest } = chosen;
  const whole = routing?.layout ?? chosen.targets[0].layout;
  const found = new FramingDetector(survey, chosen).detect();
  const framing = found.format === 'TEXT' ? withEncoding(survey, found, longest) : found;
  const named = survey.codePage ?? (framing.encoding && 'windows-1252');
  const likelyPage = named ? codePage(named) : familyOf(survey.body);
  const { records } = tryFraming(survey, framing, likelyPage, whole);
  const spread = spreadRecords(records, whole, likelyPage);
  const sample = sampleCharacters(spread, whole);
  const page = framing.encoding ? codePage(named as string) : detectPage(survey, sample);
  if (!page.ebcdic) refuseTranslatedNumbers(survey, spread, whole, page);
  warnOfDecimalComma(survey, whole);
  const signs = !page.ebcdic && usesAsciiSigns(sample) ? ({ overpunch: 'ascii' } as const) : {};
  const targets = chosen.targets.map((target) => ({
    ...target,
    layout: { ...signs, ...fitted(target.layout, framing) },
  }));
  if (!routing) noteSliding(survey, targets[0].layout, records, page.name);
  const { file: fileName, notes, warnings } = survey;
  const guess = !named && page.ebcdic ? ({ isPageGuessed: true } as const) : {};
  return { ...framing, ...guess, fileName, codePage: page.name, targets, ...(routing && { routing }), notes, warnings };
}

/** The rows of a fixed-length file are all stored whole, so that they can be written out again byte for byte. */
function fitted(layout: Layout, { format, recordLength }: Framing): Layout {
  if (format === 'TEXT') return { ...layout, minLength: layout.length };
  if (typeof recordLength !== 'number') return layout;
  if (recordLength >= layout.length) return { ...layout, length: recordLength, minLength: recordLength };
  if (recordLength >= layout.minLength) return layout;
  const choices = `${layout.minLength} or more, the length of ${layout.name}`;
  throw BAD_READ_OPTION.error({ option: '--lrecl', value: recordLength, choices });
}

/** In Unicode text a field's width may count characters, as an editor does, or bytes, as a program does. */
function withEncoding(survey: Survey, framing: Framing, length: number): Framing {
  const { body, complete } = survey;
  const encoding = survey.encoding ?? utf16Order(body);
  if (encoding) {
    if (!survey.encoding) survey.note(`detected --encoding ${encoding}`);
    return { ...framing, encoding };
  }
  const mark = hasUtf8Mark(body) ? 3 : 0;
  const bytewise = { ...framing, headerBytes: framing.headerBytes + mark };
  if (survey.codePage === 'utf-8' || !startsAsUtf8(body, complete)) return bytewise;
  const lines = new TextDecoder()
    .decode(body)
    .split(/[\r\n]+/)
    .slice(0, complete ? undefined : -1);
  const accented = lines.filter((line) => Buffer.byteLength(line) > line.length);
  if (accented.every((line) => Buffer.byteLength(line) === length)) return bytewise;
  if (accented.some((line) => Buffer.byteLength(line) > length)) {
    survey.note('detected --encoding utf-8, with widths that count characters');
    return { ...framing, encoding: 'utf-8' };
  }
  const problem = 'it is UTF-8 with short lines, and the widths of its fields could count characters or bytes';
  throw survey.ambiguous(problem, '--encoding utf-8 (characters) or --codepage utf-8 (bytes)');
}

/** Some programs leave a DEPENDING ON table at full size in the file. Read the other way, later fields are wrong. */
function noteSliding(survey: Survey, layout: Layout, records: readonly Uint8Array[], pageName: string): void {
  const [table] = layout.fixedTables ? [] : slidingTables(layout.fields);
  const follows = table && allFields(layout.fields).find(({ field }) => field.offset >= table.offset + extent(table));
  if (!follows) return;
  const page = codePage(pageName);
  const codec = new RowCodec(layout, page);
  const hasTail = (record: Uint8Array): boolean => {
    const used = codec.measure(record, 0, record.length);
    return used >= 0 && record.subarray(used).some((byte) => byte !== page.blank && byte !== 0);
  };
  if (!records.some((record) => record.length === layout.length && hasTail(record))) return;
  survey.warn(
    `${follows.field.name} is read from just after the last occurrence of ${table.name}, but records have more data ` +
      'beyond their end; if the table always takes its full size in this file, give --fixed-tables',
  );
}
