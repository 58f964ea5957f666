// The Faults view: traps, and faults in a FIX session or in the feed.

import { call } from "./api.js";
import { trigger } from "./controls.js";
import { h, patch } from "./dom.js";
import { KINDS } from "./fault-kinds.js";
import * as format from "./format.js";
import { button, column, control, input, select, suggestions, varying, whole } from "./forms.js";
import { orderTable } from "./orders.js";
import { empty, panel, table } from "./parts.js";

const LABELS = { participant: "CompID", ms: "Milliseconds" };
const ANY = { placeholder: "any" };
const reason = () => input("text", "Reason", { placeholder: "refused on demand" }, "half");
const TRAPS = {
  reject_order: { about: "The next matching order is rejected.", fields: [reason()] },
  refuse_cancel: { about: "The next cancel or replace of a matching order is refused.", fields: [reason()] },
  hold_cancel: {
    about: "The next cancel is answered as pending and decided later, so a fill can beat it.",
    fields: [whole("ms", "Held, ms", { value: 500, required: true })],
  },
  fill: {
    about: "The house fills the next matching order, in these parts or else whole.",
    fields: [
      input("parts", "Parts", { placeholder: "3, 7", pattern: "[0-9, ]*" }),
      whole("ms", "Every, ms", { placeholder: "0" }),
    ],
  },
};

const trap = control(
  "trap",
  "Trap",
  "",
  [
    select("trap", "Action", Object.keys(TRAPS), "half"),
    varying("trap", TRAPS),
    input("participant", "CompID", { list: "participants", ...ANY }),
    input("cl_ord_id", "ClOrdID", ANY),
    input("series", "Series", { list: "listed", ...ANY }, "half"),
    select("side", "Side", [["", "any"], "buy", "sell"]),
    whole("count", "Times; 0 is always", { value: 1 }, "half"),
  ],
  [button("Set trap"), button("Remove all traps", "clear", "", { formnovalidate: true })],
  async ({ action, trap: kind, parts, ...body }) => {
    if (action === "clear") return call("DELETE", "traps").then(() => "No trap is set.");
    await call("POST", "traps", { ...body, action: kind, parts: parts?.match(/\d+/g)?.map(Number) });
    return "The trap is set.";
  },
);

function field([name, { type, choices, default: usual, about, required }]) {
  const text = LABELS[name] ?? name[0].toUpperCase() + format.words(name.slice(1));
  const attributes = { placeholder: usual, required, title: about };
  if (type === "boolean") return select(name, text, [["", usual ? "yes" : "no"], [!usual, usual ? "no" : "yes"]]);
  if (choices) return select(name, text, usual == null ? [["", "all"], ...choices] : new Set([usual, ...choices]));
  if (type !== "string") return whole(name, text, { ...attributes, step: type === "number" && "any" });
  return input(name, text, { ...attributes, list: name === "participant" && "participants" }, "half");
}

function faultControl(name, title, isOwn) {
  const own = Object.entries(KINDS).filter(([kind, { fields }]) => isOwn(kind, fields));
  const kinds = own.map(([kind, { about, fields }]) => [kind, { about, fields: Object.entries(fields).map(field) }]);
  return control(
    name,
    title,
    "",
    [select("kind", "Kind", own.map(([kind]) => kind), "half"), varying("kind", Object.fromEntries(kinds))],
    [button("Raise"), button("End all faults", "clear", "", { formnovalidate: true })],
    async ({ action, ...body }) => {
      if (action === "clear") return call("DELETE", "faults").then(() => "The faults of FIX and the feed have ended.");
      return `Raised: ${format.words((await call("POST", "faults", body)).kind)}.`;
    },
  );
}

const session = faultControl("fix-fault", "FIX session", (kind, fields) => "participant" in fields);
const feed = faultControl("feed-fault", "Feed", (kind) => kind.startsWith("feed_"));
const standing = panel("traps", "Traps that are set");
const latest = panel("latest", "Latest orders");
const participants = h("datalist", { id: "participants" });
const listed = h("datalist", { id: "listed" });
const middle = column(session);

export const faults = {
  title: "Faults",
  element: h("div.view.controls", column(trap, standing), middle, column(feed), latest.element, participants, listed),
  enter: () => trigger.moveTo(middle),
  show(data) {
    trigger.show(data);
    patch(participants, suggestions(data.participants));
    patch(listed, suggestions(data.series, format.series));
    // With one client there is no doubt whose session is meant.
    for (const each of session.form.querySelectorAll("[name=participant]")) {
      each.defaultValue = data.logged_on.length === 1 ? data.logged_on[0] : "";
    }
    const more = data.trap_count - data.traps.length;
    patch(standing.body, traps(data.traps), more > 0 && empty(`And ${more} more.`));
    latest.showSteadily(orderTable(data.orders));
  },
};

function traps(rows) {
  const row = (each) => {
    const catches = [each.participant, each.cl_ord_id, each.side, each.series && format.series(each.series)];
    const terms = each.action.startsWith("re") ? [each.text] : [each.parts.join(" + "), each.ms && `${each.ms} ms`];
    return h(
      "tr",
      h("td", format.words(each.action)),
      h("td.wraps", catches.filter(Boolean).join(", ") || "any order"),
      h("td.wraps.dim", terms.filter(Boolean).join(", ")),
      h("td.number", each.count || "always"),
    );
  };
  return table(["Action", "Catches", "Terms", "Left.number"], rows.map(row), "None.");
}
