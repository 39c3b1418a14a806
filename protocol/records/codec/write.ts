import { type Area, areasOf, isOptional, lengthOf } from "../areas.ts";
import { expected, Misfit } from "../fields/field-codec.ts";
import { writeInitial, writeScalar } from "../fields/scalar.ts";
import type { Field } from "../layout.ts";
import type { RecordIssue } from "../record-error.ts";
import { Pass } from "./pass.ts";
import type { Plan } from "./plan.ts";
import { tryField } from "./read.ts";

/** Stands for the value in which every field has its VALUE, or is empty. */
export const INITIAL: unique symbol = Symbol("initial");

type Given = Record<string, unknown>;

class Writing extends Pass {
  /** Checks of identifiers, which may lie in or after the area that they are about. */
  readonly lastChecks: (() => void)[] = [];
  readonly padding = this.plan.layout.language === "c" ? 0 : this.plan.format.charset.space;
}

/** Encodes a value. The bytes mean nothing if there are issues. */
export function writeRecord(
  plan: Plan,
  value: unknown,
): { bytes: Uint8Array; issues: RecordIssue[] } {
  const { length, fields } = plan.layout;
  const pass = new Writing(plan, new Uint8Array(length));

  pass.bytes.fill(pass.padding);
  writeGroup(pass, fields, 0, value);

  if (pass.issues.length === 0) for (const check of pass.lastChecks) check();

  const bytes = pass.saved > 0 ? pass.bytes.slice(0, length - pass.saved) : pass.bytes;
  return { bytes, issues: pass.issues };
}

function writeGroup(pass: Writing, fields: readonly Field[], shift: number, value: unknown): void {
  if (value === INITIAL) {
    for (const [first] of areasOf(fields)) writeField(pass, first, shift, INITIAL);
    return;
  }

  if (!isPlain(value)) {
    pass.report(expected("an object", value));
    return;
  }

  let used = 0;

  for (const area of areasOf(fields)) {
    const given = area.filter((view) => pass.plan.shows(view) && has(value, view.name));

    used += given.length;

    if (given.length === 0) writeOmitted(pass, area, shift);
    else if (area.length === 1) writeField(pass, area[0], shift, value[area[0].name]);
    else writeViews(pass, area, given, shift, value);

    if (area.length > 1) checkChoice(pass, area, given);
  }

  if (used < Object.keys(value).length) reportUnknown(pass, fields, value);
}

function writeOmitted(pass: Writing, area: Area, shift: number): void {
  const [first] = area;
  const names = area.map(({ name }) => name).join(", ");
  const reason = area.length > 1 ? `one of ${names} is required` : "this field is required";

  if (isOptional(first)) writeField(pass, first, shift, INITIAL);
  else pass.report(new Misfit(reason), [...pass.path, first.name]);
}

/**
 * Several views of one area are taken only if the bytes of one also say what the others do.
 * Otherwise a change to one view could be overwritten by the stale value of another.
 */
function writeViews(pass: Writing, area: Area, given: Field[], shift: number, group: Given): void {
  const bytes = pass.slice(area[0], shift, lengthOf(area));
  const readOf = (view: Field) => tryField(pass, view, shift).value;
  const write = (view: Field) => {
    bytes.fill(pass.padding);
    return pass.attempt(() => writeField(pass, view, shift, group[view.name]));
  };

  // Writing a view and reading it back spells it as a reading would: 1.5 becomes "1.50".
  const trials = given.map((view) => {
    const issues = write(view);
    const value = issues.length > 0 || given.length === 1 ? group[view.name] : readOf(view);

    return { view, issues, value };
  });

  if (trials.length === 1) {
    pass.adopt(trials[0]?.issues ?? []);
    return;
  }

  for (const { view, issues } of trials) {
    if (issues.length > 0) continue;

    write(view);
    if (trials.every((other) => other.view === view || isSame(readOf(other.view), other.value)))
      return;
  }

  const issues = trials.flatMap((trial) => trial.issues);
  const names = given.map(({ name }) => name).join(" and ");
  const reason = `${names} share their bytes and disagree: give only one of them`;

  pass.adopt(issues.length > 0 ? issues : [{ path: pass.path, message: reason }]);
}

function checkChoice(pass: Writing, area: Area, given: readonly Field[]): void {
  const choice = pass.plan.choices.get(area);
  if (!choice) return;

  const path = [...pass.path];
  const identifier = pass.watchedBytes(choice.identifier);

  pass.lastChecks.push(() => {
    const view = pass.chosen(choice, identifier);

    if (view instanceof Misfit) {
      pass.report(view, [...path, area[0].name]);
    } else if (!given.includes(view) && (given.length > 0 || view !== area[0])) {
      const reason = `this field is required, since ${choice.identifier.name} chooses it`;
      pass.report(new Misfit(reason), [...path, view.name]);
    }
  });
}

function writeField(pass: Writing, field: Field, shift: number, value: unknown): void {
  pass.path.push(field.name);

  if (field.occurs) writeTable(pass, field, shift, value);
  else writeItem(pass, field, shift, value);

  pass.path.pop();
}

function writeTable(pass: Writing, field: Field, shift: number, value: unknown): void {
  const counter = pass.plan.counters.get(field);

  if (value === INITIAL && counter && !counter.initial) {
    writeScalar(pass.watchedBytes(counter), counter, pass.plan.format, field.occurs?.min);
  }

  const count = pass.countOf(field);
  const items = value === INITIAL && typeof count === "number" ? Array(count).fill(INITIAL) : value;

  if (count instanceof Misfit) {
    pass.report(count);
  } else if (!Array.isArray(items)) {
    pass.report(expected("an array", items));
  } else if (items.length !== count) {
    const why = counter ? `, as ${counter.name} says` : "";
    pass.report(new Misfit(`expected ${count} items${why}, not ${items.length}`));
  } else {
    for (let index = 0; index < count; index++) {
      pass.path.push(index);
      writeItem(pass, field, shift + index * field.length, items[index]);
      pass.path.pop();
    }

    pass.leave(field, count);
  }
}

function writeItem(pass: Writing, field: Field, shift: number, value: unknown): void {
  if (field.type === "group") {
    writeGroup(pass, field.fields, shift, value);
    return;
  }

  const bytes = pass.slice(field, shift);
  const { format } = pass.plan;
  const misfit =
    value === INITIAL
      ? writeInitial(bytes, field, format)
      : writeScalar(bytes, field, format, value);

  if (misfit) pass.report(misfit);
}

function reportUnknown(pass: Writing, fields: readonly Field[], value: Given): void {
  const known = new Set(fields.filter((field) => pass.plan.shows(field)).map(({ name }) => name));

  for (const name of Object.keys(value)) {
    if (known.has(name) || value[name] === undefined) continue;
    pass.report(new Misfit("there is no such field"), [...pass.path, name]);
  }
}

function has(group: Given, name: string): boolean {
  return Object.hasOwn(group, name) && group[name] !== undefined;
}

function isPlain(value: unknown): value is Given {
  return Object.prototype.toString.call(value) === "[object Object]";
}

function isSame(a: unknown, b: unknown): boolean {
  if (typeof a !== "object" || typeof b !== "object" || a === null || b === null) return a === b;

  const keys = Object.keys(a);
  return (
    keys.length === Object.keys(b).length &&
    keys.every((key) => isSame((a as Given)[key], (b as Given)[key]))
  );
}
