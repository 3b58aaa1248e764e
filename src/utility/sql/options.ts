/** DBSQLPR's own options. It takes the plan options too. */
import {
  FLAG,
  matching,
  nameOfOption,
  type OptionKind,
  type OptionValues,
  optionWords,
  readOptions,
  whole,
} from '../../sql/plans/option-words.ts';
import { PLAN_OPTIONS } from '../../sql/plans/plan-options.ts';

export type PrintMode = 'WIDE' | 'ROW' | 'THIN';

const MODES: Record<string, PrintMode> = { WIDE: 'WIDE', ROW: 'ROW', THIN: 'THIN', COLUMN: 'THIN' };
const DD_NAME = matching(/^[A-Z$#@][A-Z0-9$#@]{0,7}$/, 'a DD name');
const SQLCODE = whole(-999_999, 999_999);

/** Its first letters will do. */
export function printModeOf(text = ''): PrintMode | undefined {
  return Object.entries(MODES).find(([name]) => text !== '' && name.startsWith(text.toUpperCase()))?.[1];
}

const SEPARATOR: OptionKind<string> = {
  expected: 'one character, or B for a blank',
  read: (text = '') => (/^b$/i.test(text) ? ' ' : [...text].length === 1 ? text : undefined),
};

export const PROCESSOR_OPTIONS = {
  ...PLAN_OPTIONS,
  DATASEPARATOR: SEPARATOR,
  ERRABORT: SQLCODE,
  ERRMIN: SQLCODE,
  FORMFEED: whole(1, 255),
  HEXCHAR: FLAG,
  HEXGRAPHIC: FLAG,
  INFILE: DD_NAME,
  INPUTWIDTH: whole(50, 99_999),
  NOCOLHDR: FLAG,
  NOECHO: FLAG,
  NOFORMFEED: FLAG,
  NOPAGEHDR: FLAG,
  NOPAGES: FLAG,
  NOTYPE: FLAG,
  OPTFILE: DD_NAME,
  PAGELEN: whole(40, 2 ** 31 - 1),
  PRTFILE: DD_NAME,
  PRTMODE: { expected: 'WIDE, ROW, THIN or COLUMN', read: printModeOf },
  PRTWIDTH: whole(20, 1_000_000),
  ROWLIMIT: whole(0, 999_999_999),
  SQUISH: FLAG,
  TBLHDRRPT: whole(1, 2 ** 31 - 1),
  TERM: matching(
    /^[^\s\p{L}\p{N}'"_(),.]$/u,
    'one character that is no letter, digit, quote, comma, period or bracket',
  ),
};

export type ProcessorOptions = OptionValues<typeof PROCESSOR_OPTIONS>;

export interface GivenOptions {
  /** The last word for each option, as it was written. */
  readonly words: readonly string[];
  readonly planWords: readonly string[];
  readonly values: ProcessorOptions;
}

/** `parm` wins over `file`, the text of the OPTIONS file. */
export function processorOptionsOf(parm = '', file = ''): GivenOptions {
  const lines = file.split(/\r\n?|\n/).filter((line) => !/^(\*|--)/.test(line));
  const all = [...lines.flatMap(optionWords), ...optionWords(parm)];
  const words = [...new Map(all.map((word) => [nameOfOption(word), word])).values()];
  const planWords = words.filter((word) => Object.hasOwn(PLAN_OPTIONS, nameOfOption(word)));
  return { words, planWords, values: readOptions(PROCESSOR_OPTIONS, all) };
}
