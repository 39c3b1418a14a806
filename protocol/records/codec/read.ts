import { type Area, areasOf } from "../areas.ts";
import { expected, Misfit, type ScalarValue } from "../fields/field-codec.ts";
import type { Field } from "../layout.ts";
import type { RecordIssue } from "../record-error.ts";
import { Pass } from "./pass.ts";
import type { Plan } from "./plan.ts";

export type FieldValue = ScalarValue | FieldValue[] | RecordValue;

/** The fields of a record or a group, by name. */
export interface RecordValue {
  [name: string]: FieldValue;
}

/** Decodes all that it can. A field with an issue is `null`; a wrong length gives no value. */
export function readRecord(
  plan: Plan,
  bytes: Uint8Array,
): { value?: RecordValue; issues: RecordIssue[] } {
  const { length, fields } = plan.layout;

  if (!(bytes instanceof Uint8Array)) {
    return { issues: [{ path: [], message: expected("a Uint8Array", bytes).reason }] };
  }

  if (bytes.length > length || (bytes.length < length && !plan.mayBeShort)) {
    const message = `expected ${plan.mayBeShort ? "up to " : ""}${length} bytes, not ${bytes.length}`;
    return { issues: [{ path: [], message }] };
  }

  const pass = new Pass(plan, bytes);
  const value = readGroup(pass, fields, 0);

  return { value, issues: pass.issues };
}

function readGroup(pass: Pass, fields: readonly Field[], shift: number): RecordValue {
  const group: RecordValue = {};

  for (const area of areasOf(fields)) {
    const [field] = area;

    if (area.length > 1) readViews(pass, area, shift, group);
    else if (pass.plan.shows(field)) group[field.name] = readField(pass, field, shift);
    else pass.slice(field, shift);
  }

  return group;
}

/** Gives the view that an identifier chooses or, without one, each view that the bytes suit. */
function readViews(pass: Pass, area: Area, shift: number, group: RecordValue): void {
  const choice = pass.plan.choices.get(area);
  const chosen = choice && pass.chosen(choice);

  if (chosen instanceof Misfit) pass.report(chosen, [...pass.path, area[0].name]);

  const views = chosen && !(chosen instanceof Misfit) ? [chosen] : area;
  const readings = views
    .filter((view) => pass.plan.shows(view))
    .map((view) => ({ name: view.name, ...tryField(pass, view, shift) }));
  const valid = readings.filter(({ issues }) => issues.length === 0);

  for (const { name, value, issues } of valid.length > 0 ? valid : readings.slice(0, 1)) {
    group[name] = value;
    pass.adopt(issues);
  }
}

/** Reads a view without reporting its issues. */
export function tryField(pass: Pass, field: Field, shift: number) {
  let value: FieldValue = null;

  const issues = pass.attempt(() => {
    value = readField(pass, field, shift);
  });

  return { value: value as FieldValue, issues };
}

function readField(pass: Pass, field: Field, shift: number): FieldValue {
  pass.path.push(field.name);

  const value = field.occurs ? readTable(pass, field, shift) : readItem(pass, field, shift);

  pass.path.pop();
  return value;
}

function readTable(pass: Pass, field: Field, shift: number): FieldValue {
  const count = pass.countOf(field);
  if (count instanceof Misfit) return nullFor(pass, count);

  const items: FieldValue[] = [];

  for (let index = 0; index < count; index++) {
    pass.path.push(index);
    items.push(readItem(pass, field, shift + index * field.length));
    pass.path.pop();
  }

  pass.leave(field, count);
  return items;
}

function readItem(pass: Pass, field: Field, shift: number): FieldValue {
  if (field.type === "group") return readGroup(pass, field.fields, shift);

  const value = pass.read(pass.slice(field, shift), field);
  return value instanceof Misfit ? nullFor(pass, value) : value;
}

function nullFor(pass: Pass, misfit: Misfit): null {
  pass.report(misfit);
  return null;
}
