// The parts of a control: fields, buttons, and a line for the exchange's answer.

import { h, patch } from "./dom.js";
import { words } from "./format.js";
import { options, panel } from "./parts.js";

const labelled = (text, field, look) => h("label", { class: look }, h("span", text), field);

export const input = (name, text, attributes = {}, look = "") =>
  labelled(text, h("input", { name, autocomplete: "off", spellcheck: "false", ...attributes }), look);
export const price = (name, text, attributes) => input(name, text, { inputmode: "decimal", ...attributes });
export const whole = (name, text, attributes) => input(name, text, { type: "number", min: 0, ...attributes });
export const select = (name, text, values = [], look = "") =>
  labelled(
    text,
    h("select", { name }, options(values.map((each) => (Array.isArray(each) ? each : [each, words(each)])))),
    look,
  );
export const button = (text, value = "", look = "") => h("button", { name: "action", value, class: look }, text);

/**
 * `act` gets the fields that are filled in, with numbers as numbers and the button's value as `action`.
 * It gives what to say afterwards.
 */
export function control(name, title, about, fields, buttons, act) {
  const result = h("output");
  const form = h("form", h("p.dim", about), h("div.fields", fields), h("div.actions", buttons, result));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const filled = [...new FormData(form, event.submitter)].filter(([, value]) => value.trim());
    const typed = filled.map(([key, value]) => [
      key,
      form.elements[key].type === "number" ? Number(value) : value.trim(),
    ]);
    report(result, () => act(Object.fromEntries(typed)));
  });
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
