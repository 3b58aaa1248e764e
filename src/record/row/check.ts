import { extent, type Field, isFiller, type Layout } from '../layout.ts';
import type { ValueCodec } from '../types/value-codec.ts';
import { Screen } from './screen.ts';
import type { Part, Run } from './shape.ts';
import type { Counter } from './tables.ts';

/** Why a row is invalid: a field's bytes, a table's count, a type that no case has, or the row's length. */
export type FaultKind = 'value' | 'count' | 'type' | 'short' | 'long';

/** The row that is being checked or decoded. One object serves every row. */
export class RowState {
  row: Uint8Array = new Uint8Array(0);
  /** See `Counter`. */
  readonly bases = new Array<number>(16).fill(0);
  end = 0;
  /** The row's case of the record-type rule, or -1. */
  type = -1;
  /** What the last failed step found. `faultBase` is the base of the field's occurrence. */
  faultKind: FaultKind = 'value';
  faultField: Field | undefined;
  faultTables: readonly Field[] = [];
  faultBase = 0;

  fail(kind: FaultKind, field: Field, tables: readonly Field[], base: number): false {
    this.faultKind = kind;
    this.faultField = field;
    this.faultTables = tables;
    this.faultBase = base;
    return false;
  }
}

export interface Step {
  passes(state: RowState, base: number): boolean;
}

export function allPass(steps: readonly Step[], state: RowState, base: number): boolean {
  for (let i = 0; i < steps.length; i++) if (!steps[i].passes(state, base)) return false;
  return true;
}

class ValueStep implements Step {
  private readonly part: Part;
  readonly codec: ValueCodec;
  readonly offset: number;
  readonly length: number;

  constructor(part: Part, codec: ValueCodec) {
    this.part = part;
    this.codec = codec;
    this.offset = part.field.offset;
    this.length = part.field.length;
  }

  passes(state: RowState, base: number): boolean {
    const { codec, part } = this;
    const at = base + this.offset;
    if (at + this.length > state.end) return mayBeCut(part.field) || state.fail('short', part.field, part.tables, base);
    return (
      codec.valid === undefined || codec.valid(state.row, at) || state.fail('value', part.field, part.tables, base)
    );
  }
}

/** Takes the fields that have a usual form all at once. Only a row in which one lacks it is gone through in order. */
class ScreenedSteps implements Step {
  private readonly screen: Screen;
  private readonly others: readonly Step[];
  private readonly steps: readonly Step[];

  constructor(steps: readonly Step[]) {
    const screened = steps.filter(hasUsualForm);
    this.screen = new Screen(screened.map(({ offset, codec }) => ({ offset, form: codec.usualForm as string })));
    this.others = steps.filter((step) => !hasUsualForm(step));
    this.steps = steps;
  }

  passes(state: RowState, base: number): boolean {
    const { screen } = this;
    const isUsual = base + screen.end <= state.end && screen.passes(state.row, base);
    return allPass(isUsual ? this.others : this.steps, state, base);
  }
}

function hasUsualForm(step: Step): step is ValueStep {
  return step instanceof ValueStep && step.codec.usualForm !== undefined;
}

/** The same checks as a whole row's steps make, in fewer calls. */
export function joinSteps(steps: readonly Step[]): readonly Step[] {
  return steps.some(hasUsualForm) ? [new ScreenedSteps(steps)] : steps;
}

/** Text that a short row cuts off is read as far as it goes. A number that is cut is no number. */
export function mayBeCut({ type, nullable }: Field): boolean {
  return type === 'text' && !nullable;
}

class TableStep implements Step {
  private readonly part: Part;
  private readonly steps: readonly Step[];
  private readonly max: number;

  constructor(part: Part, steps: readonly Step[]) {
    this.part = part;
    this.steps = steps;
    this.max = part.field.occurs?.max as number;
  }

  passes(state: RowState, base: number): boolean {
    const { field, tables, counter, overlaid } = this.part;
    const count = counter ? countOf(counter, state) : this.max;
    if (counter && count < 0) {
      return state.fail('count', field, tables.slice(0, counter.depth), state.bases[counter.depth]);
    }
    if (counter && overlaid && base + field.offset + count * field.length > state.end)
      return state.fail('short', field, [], base);
    for (let i = 0; i < count && this.steps.length > 0; i++) {
      state.bases[tables.length] = base + i * field.length;
      if (!allPass(this.steps, state, base + i * field.length)) return false;
    }
    return true;
  }
}

/** A table's count, or -1 if the row has no valid one. */
export function countOf(counter: Counter, state: RowState): number {
  const base = state.bases[counter.depth];
  return base + counter.field.offset + counter.field.length > state.end ? -1 : counter.read(state.row, base);
}

/** A REDEFINES is valid if the view that the rule picks is. With no rule, any one view will do. */
class OverlayStep implements Step {
  private readonly views: readonly (readonly Step[])[];
  private readonly chosen: readonly (readonly Step[] | undefined)[];

  constructor({ views, chosen }: Run, layout: Layout) {
    const steps = new Map(views.map((view) => [view, stepsOf(view, layout)]));
    // A FILLER view is always valid, and would excuse every other. The first view is tried last: its fault is reported.
    const named = views.filter((view) => !isFiller(view.field) || view.members.length > 0).reverse();
    this.views = named.map((view) => steps.get(view) as Step[]);
    this.chosen = chosen.map((view) => view && [new WholeViewStep(view), ...(steps.get(view) as Step[])]);
  }

  passes(state: RowState, base: number): boolean {
    const { views } = this;
    const chosen = state.type < 0 ? undefined : this.chosen[state.type];
    if (chosen) return allPass(chosen, state, base);
    for (let i = 0; i < views.length; i++) if (allPass(views[i], state, base)) return true;
    return views.length === 0;
  }
}

/** A record must hold the whole of the view that its type picks, but for FILLER at the end. */
class WholeViewStep implements Step {
  private readonly field: Field;
  private readonly end: number;

  constructor(view: Part) {
    this.field = view.field;
    this.end = neededEnd(view);
  }

  passes(state: RowState, base: number): boolean {
    return base + this.end <= state.end || state.fail('short', this.field, [], base);
  }
}

function neededEnd({ field, runs, counter }: Part): number {
  if (counter) return 0;
  if (runs.length === 0 || field.occurs) return isFiller(field) ? 0 : field.offset + extent(field);
  return Math.max(...runs.map(({ views }) => Math.min(...views.map(neededEnd))));
}

/** The checks for a part, as a flat list that leaves out every field which cannot be wrong. */
export function stepsOf(part: Part, layout: Layout): Step[] {
  const { field, codec, runs, counter, overlaid } = part;
  const steps: Step[] = runs.flatMap((run) =>
    run.views.length > 1 ? new OverlayStep(run, layout) : stepsOf(run.views[0], layout),
  );
  if (codec && !isFiller(field) && (codec.valid || (overlaid && !mayBeCut(field))))
    steps.push(new ValueStep(part, codec));
  return field.occurs && (counter || steps.length > 0) ? [new TableStep(part, steps)] : steps;
}
