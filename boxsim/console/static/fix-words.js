// A FIX message in words: one line for the log, and a table of its fields.

import { h } from "./dom.js";
import { FIELDS } from "./fix-fields.js";
import { table } from "./parts.js";

const ENVELOPE = new Set([8, 9, 10, 34, 35, 49, 52, 56]);
// The fields that say most about a message, in the order in which a trader would read them.
const TELLING = [
  ...[150, 39, 11, 117, 41, 54, 38, 55, 202, 201, 44, 32, 31, 30, 151, 132, 133, 297, 9383],
  ...[7, 16, 36, 108, 141, 112, 43, 58],
];
const SELF_EXPLAINING = new Set([39, 54, 55, 150, 201, 202, 297, 9383, 38, 58]);
const SHORT_NAMES = {
  11: "",
  117: "",
  41: "of",
  44: "at",
  32: "last",
  31: "at",
  30: "on",
  151: "leaves",
  132: "bid",
  133: "ask",
};

function meaning({ dialect }, tag, value) {
  const values = FIELDS[dialect][tag]?.values ?? {};
  return Object.hasOwn(values, value) ? values[value] : "";
}

export function summary(message) {
  if (message.problem) return [h("span.name", field(message, 11) ?? field(message, 117)), " ", message.problem];
  if (message.is_garbled) return message.raw;
  const fields = new Map([...message.pairs].reverse());
  const part = (tag) => {
    const name = SELF_EXPLAINING.has(tag) ? "" : (SHORT_NAMES[tag] ?? FIELDS[message.dialect][tag].name);
    const value = meaning(message, tag, fields.get(tag)) || fields.get(tag);
    return [name && h("span.dim", `${name} `), h("span", { class: [11, 117].includes(tag) && "name" }, value), " "];
  };
  const correction = { 1: "Bust ", 2: "Adjustment " }[Number(fields.get(20))];
  // Every report has a last size and price, and a status, but they say something only in a fill and in BOX's own words.
  const isSilent = (tag) =>
    ([31, 32].includes(tag) && Number(fields.get(32)) === 0) ||
    (tag === 39 && !(message.dialect === "box" && /[A-Z]/.test(fields.get(39))));
  return [correction, TELLING.filter((tag) => fields.has(tag) && !isSilent(tag)).map(part)];
}

export function fieldTable(message) {
  const row = ([tag, value]) =>
    h(
      "tr",
      { class: ENVELOPE.has(tag) && "dim" },
      h("td.number.dim", tag),
      h("td", FIELDS[message.dialect][tag]?.name ?? "not defined"),
      h("td.value", h("code", value), meaning(message, tag, value) && h("span.meaning", meaning(message, tag, value))),
    );
  return table(["Tag.number", "Field", "Value"], message.pairs.map(row), "These bytes cannot be split into fields.");
}

export const field = (message, wanted) => message.pairs.find(([tag]) => tag === wanted)?.[1];
