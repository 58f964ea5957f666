// The depth ladder: offers above bids, with the away exchanges' quotes at their prices.

import { h } from "./dom.js";
import { count } from "./format.js";
import { table } from "./parts.js";

const RUNGS = 7; // on each side, filled or not, so that the touch stays where the eye left it

export function ladder(book) {
  const largest = Math.max(1, ...[...book.bids, ...book.asks].map((rung) => rung.size ?? 0));
  const rows = (rungs, side) => Array.from({ length: RUNGS }, (_, index) => row(rungs[index], side, largest, index));
  const columns = [
    `${book.legs ? "cBBO" : "Away"}.away`,
    "Bid.number.depth",
    "Price.middle",
    "Ask.depth",
    "Orders.number",
    "Cust.number",
  ];
  return table(columns, [...rows(book.asks, "sell").reverse(), ...rows(book.bids, "buy")]);
}

function row(rung, side, largest, index) {
  const size = (own) =>
    own === side &&
    rung?.size &&
    h("span.bar", { class: side, style: `--share: ${rung.size / largest}` }, count(rung.size));
  const away = Object.entries(rung?.away ?? {})
    .map(([venue, shown]) => `${venue} ${count(shown)}`)
    .join(", ");
  return h(
    "tr",
    { class: side === "buy" && !index && "touch" },
    h("td.away.dim", { title: away }, away),
    h("td.number.depth", size("buy")),
    h("td.middle", { class: rung?.size ? side : "dim" }, rung && (rung.price ?? "MKT")),
    h("td.depth", size("sell")),
    h("td.number.dim", count(rung?.orders)),
    h("td.number.dim", count(rung?.customer_size)),
  );
}
