// The pieces that several views are made of.

import { h, patch } from "./dom.js";
import { words } from "./format.js";
import { go, nearby, place } from "./place.js";

const HOLD_MS = 1000;
const TONES = {
  good: "logged_on trading normal filled traded leg_traded",
  warn: "pending cancel_pending limit straddle pre_opening resending exposed with_ep in_auction routed returned directed auctioned adjusted",
  bad: "halted paused rejected busted nullified",
  info: "resting booked accepted replaced released",
};

export const tone = (state) => Object.keys(TONES).find((name) => TONES[name].split(" ").includes(state));
export const badge = (state) => h("span.badge", { class: tone(state) }, words(state));
export const empty = (text) => h("p.empty", text);
export const side = (name) => h("span", { class: name }, name);

/** A titled box. `tools` stay in its head, and `body` scrolls. */
export function panel(name, title, ...tools) {
  const body = h("div.body");
  const element = h("section.panel", { id: name, "aria-label": title }, h("header", h("h2", title), tools), body);
  return { element, body, showSteadily: steadied(body) };
}

/** Updates a list, except just after the pointer moved over it: a row must not slip away from under a click. */
function steadied(body) {
  let waiting = null;
  let hold = null;
  const release = () => {
    clearTimeout(hold);
    if (waiting) patch(body, waiting);
    waiting = hold = null;
  };
  body.addEventListener("pointermove", () => {
    clearTimeout(hold);
    hold = setTimeout(release, HOLD_MS);
  });
  body.addEventListener("pointerleave", release);
  body.addEventListener("click", () => {
    waiting = null; // the click brings a newer one
    release();
  });
  return (...content) => (hold ? (waiting = content) : patch(body, content));
}

/** Columns are like "Price.number": a heading, then its classes. */
export function table(columns, rows, whenEmpty) {
  if (!rows.length && whenEmpty) return empty(whenEmpty);
  const heads = columns
    .map((column) => column.split("."))
    .map(([text, ...names]) => h(["th", ...names].join("."), text));
  return h("table", h("thead", h("tr", heads)), h("tbody", rows));
}

/** The attributes of a row or cell that a click or the arrow keys choose. */
export const choice = (href, isChosen, column = "rows") => ({
  "data-href": href,
  "data-column": column,
  "aria-current": isChosen && "true",
  tabindex: isChosen ? 0 : -1,
});

export const options = (entries) =>
  entries.map(([value, text]) => h("option", { value, "data-key": `=${value}` }, text));

/** Ties a field to the parameter of the address that has its name. A change also clears the parameters in `stale`. */
export function filter(field, stale) {
  field.dataset.filter = "";
  field.addEventListener("input", () => {
    const value = field.type === "checkbox" ? field.checked && "1" : field.value;
    go(nearby({ ...stale, [field.name]: value }));
  });
  return field;
}

export function showFilters(root) {
  for (const field of root.querySelectorAll("[data-filter]")) {
    const value = place()[field.name] ?? "";
    if (field.type === "checkbox") field.checked = Boolean(value);
    else if (field.value !== value) field.value = value;
  }
}

export const checkbox = (name, text, stale) =>
  h("label.check", filter(h("input", { type: "checkbox", name }), stale), text);

export const search = (hint, stale) =>
  filter(
    h("input", { type: "search", name: "text", placeholder: hint, "aria-label": hint, spellcheck: "false" }),
    stale,
  );
