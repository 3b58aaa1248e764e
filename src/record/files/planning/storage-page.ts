import { codePage } from '../../code-page.ts';
import { isComputational } from '../../layout.ts';
import { csvColumns } from '../columns.ts';
import type { InputPlan } from '../plan.ts';
import { RecordReader } from '../reader.ts';
import { attempt } from './attempt.ts';
import type { Survey } from './survey.ts';

const TRIAL_ROWS = 200;

/** The code page in which to store CSV or JSON Lines that has a copybook. `text` is a sample of the file. */
export function storagePage(survey: Survey, plan: InputPlan, text: string): string {
  const unescaped = text.replace(/\\u([\da-f]{4})|\ufffd$/gi, (_, hex = '20') =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  );
  const joined = unescaped.normalize('NFC');
  const fits = (name: string): boolean => codePage(name).encodeInto(joined, new Uint8Array(0), 0, 0) >= 0;
  // A copybook's lengths count characters, so a page with one byte to a character is best, if one has them all.
  const usual = ['windows-1252', 'latin1'].find(fits) ?? 'utf-8';
  // An export shows every REDEFINES view, and a view of a number as text agrees with it only in the page it came from.
  const columns = csvColumns(plan.targets[0].layout, codePage(usual));
  if (!columns.some(({ field, overlaid }) => overlaid && (isComputational(field) || field.signed))) return usual;
  return goodRows(survey, plan, '037') > goodRows(survey, plan, usual) ? '037' : usual;
}

function goodRows(survey: Survey, plan: InputPlan, page: string): number {
  let good = 0;
  attempt(() => {
    const reader = new RecordReader({ ...plan, ...survey.forHead(plan), codePage: page }, survey.head());
    while (good < TRIAL_ROWS && reader.next()) good++;
  });
  return good;
}
