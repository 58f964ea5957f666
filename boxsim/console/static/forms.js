// The parts of a control: fields, buttons, and a line for the exchange's answer.

import { h, patch } from "./dom.js";
import { words } from "./format.js";
import { options, panel } from "./parts.js";

const labelled = (text, field, look) => h("label", { class: look }, h("span", text), field);

export const input = (name, text, attributes = {}, look = "") =>
  labelled(text, h("input", { name, autocomplete: "off", spellcheck: "false", ...attributes }), look);
export const price = (name, text, attributes) => input(name, text, { inputmode: "decimal", ...attributes });
export const whole = (name, text, attributes, look) =>
  input(name, text, { type: "number", min: 0, ...attributes }, look);
export const select = (name, text, values = [], look = "") =>
  labelled(
    text,
    h("select", { name }, options([...values].map((each) => (Array.isArray(each) ? each : [each, words(each)])))),
    look,
  );
export const button = (text, value = "", look = "", attributes = {}) =>
  h("button", { name: "action", value, class: look, ...attributes }, text);
export const suggestions = (names, label = (name) => name) => options(names.map((name) => [name, label(name)]));
export const column = (...parts) =>
  h(
    "div.column",
    parts.map((part) => part.element),
  );

/** Fields that depend on the list called `name`. `variants` has `about` and `fields` for each of its values. */
export const varying = (name, variants) =>
  Object.entries(variants).map(([value, { about, fields }]) =>
    h("fieldset", { "data-when": name, "data-is": value, "data-about": about }, fields),
  );

/** A disabled fieldset is neither checked nor sent. */
function showVariants(form) {
  for (const variant of form.querySelectorAll("[data-when]")) {
    const { when, is, about } = variant.dataset;
    variant.hidden = variant.disabled = form.elements[when].value !== is;
    if (!variant.hidden) patch(form.firstChild, about);
  }
}

function typed(field) {
  if (field.type === "number") return Number(field.value);
  return field.type === "select-one" && /^(true|false)$/.test(field.value) ? field.value === "true" : field.value.trim();
}

/** Fields that are seldom needed, behind a line that opens them. */
export const more = (text, ...fields) => h("details", h("summary", text), h("div.fields", fields));

/**
 * `act` gets the fields that are filled in, with numbers as numbers and the button's value as `action`.
 * It gives what to say afterwards.
 */
export function control(name, title, about, fields, buttons, act) {
  const result = h("output");
  const form = h("form", h("p.dim", about), h("div.fields", fields), h("div.actions", buttons, result));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const filled = [...form.querySelectorAll(":is(input, select):enabled"), event.submitter].filter((field) =>
      field?.value.trim(),
    );
    report(result, () => act(Object.fromEntries(filled.map((field) => [field.name, typed(field)]))));
  });
  form.addEventListener("change", () => showVariants(form));
  showVariants(form);
  const { element, body } = panel(name, title);
  body.append(form);
  return { element, form, body };
}

export async function report(output, act) {
  patch(output);
  try {
    patch(output, await act());
    output.className = "done";
  } catch (error) {
    patch(output, error.message);
    output.className = "failed";
  }
}
