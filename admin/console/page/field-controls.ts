import { html, nothing, type TemplateResult } from "lit-html";
import type { Field } from "./fields.ts";

export function fieldControl(field: Field): TemplateResult {
  const { id, name, schema } = field;

  if (field.kind === "group") {
    return html`<fieldset><legend>${name}</legend>${field.fields.map(fieldControl)}</fieldset>`;
  }

  const kind = field.kind === "json" ? "JSON" : schema.type;
  const hint = [kind, field.isRequired ? "" : "optional", schema.description].filter(Boolean);

  return html`
    <div class="field">
      <label for=${id}>${name}</label>
      <span class="hint" id="${id}-hint">${hint.join(" · ")}</span>
      ${controlOf(field)}
    </div>
  `;
}

function controlOf(field: Field): TemplateResult {
  const { id, kind, isRequired, schema } = field;
  const preset = schema.default === undefined ? "" : JSON.stringify(schema.default);

  if (field.kind === "choice") {
    const option = (value: unknown): TemplateResult =>
      html`<option value=${JSON.stringify(value)}>${String(value)}</option>`;

    return html`
      <select id=${id} name=${id} aria-describedby="${id}-hint" ?required=${isRequired}>
        <option value="">${preset && `(${preset})`}</option>
        ${field.choices.map(option)}
      </select>
    `;
  }

  if (kind === "json") {
    return html`<textarea
      id=${id} name=${id} aria-describedby="${id}-hint" placeholder=${preset}
      rows="2" spellcheck="false" ?required=${isRequired}
    ></textarea>`;
  }

  // An empty string is a value, so a text is never marked as required.
  return html`<input
    id=${id} name=${id} aria-describedby="${id}-hint" placeholder=${preset}
    autocomplete="off" spellcheck="false" inputmode=${kind === "number" ? "decimal" : nothing}
    ?required=${isRequired && kind === "number"}
  />`;
}
