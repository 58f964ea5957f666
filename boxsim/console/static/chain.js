// The option chain and the list of strategies: BOX's quote beside the NBBO.

import { h } from "./dom.js";
import * as format from "./format.js";
import { badge, choice, empty } from "./parts.js";
import { nearby } from "./place.js";

const HEADS = ["Last", "Vol", "Size", "Bid", "Ask", "Size", "Bid", "Ask"];
const NONE = ["–", "dim"];
const STARTS_GROUP = [2, 6];

const choose = (series) => nearby({ series, find: "" });
const heads = () => HEADS.map((text, index) => h("th.number", { class: STARTS_GROUP.includes(index) && "edge" }, text));
const groups = (name, national) => [
  h("th.right-name", { colspan: 2 }, name),
  h("th.group.edge", { colspan: 4 }, "BOX"),
  h("th.group.edge", { colspan: 2 }, national),
];

export function chain({ chain: rows, lower, higher }, chosen) {
  if (!rows.length) return empty("No series is listed here yet.");
  const body = rows.map((row, index) => [
    row.expiry !== rows[index - 1]?.expiry &&
      h("tr.expiry", { "data-key": row.expiry }, h("th", { colspan: 17 }, format.date(row.expiry))),
    h(
      "tr",
      { "data-key": `${row.expiry} ${row.strike}` },
      cells(row.call, chosen, "call"),
      h("th.strike", row.is_at_the_money && { class: "money", title: "At the money" }, row.strike),
      cells(row.put, chosen, "put"),
    ),
  ]);
  return h(
    "table.quotes",
    h(
      "thead",
      h("tr", groups("Calls", "NBBO"), h("th.strike"), groups("Puts", "NBBO")),
      h("tr", heads(), h("th.strike", "Strike"), heads()),
    ),
    h("tbody", leftOut(lower, "lower"), body, leftOut(higher, "higher")),
  );
}

function leftOut(part, word) {
  const link = part && h("a", { href: choose(part.series) }, `${format.count(part.count)} ${word} strikes`);
  return link && h("tr.expiry", { "data-key": word }, h("th", { colspan: 17 }, link));
}

export function strategies(rows, chosen) {
  if (!rows.length) return empty("No strategies in this class. The first Complex Order for a set of legs lists one.");
  const row = (each) =>
    h(
      "tr",
      { "data-key": each.series },
      h(
        "td.legs",
        {
          "data-href": choose(each.series),
          class: each.series === chosen && "chosen",
          title: format.legs(each.legs),
        },
        h("span.name", each.series),
        format.legs(each.legs),
        each.phase !== "trading" && badge(each.phase),
      ),
      cells(each, chosen, "rows"),
    );
  return h(
    "table.quotes",
    h("thead", h("tr", h("th.legs"), groups("", "cNBBO")), h("tr", h("th.legs", "What a buyer trades"), heads())),
    h("tbody", rows.map(row)),
  );
}

function cells(quote, chosen, column) {
  if (!quote) return h("td", { colspan: HEADS.length });
  const href = choose(quote.series);
  const isChosen = quote.series === chosen;
  const [bid, ask] = quote.box;
  const [nationalBid, nationalAsk] = quote.nbbo;
  // BOX's price has its side's colour only while it is the best in the country.
  const own = (top, best, name) => (top ? [top.price ?? "MKT", quote.legs || top.price === best ? name : "dim"] : NONE);
  const national = (price) => (price ? [price, ""] : NONE);
  return [
    [quote.last, ""],
    [format.count(quote.volume), "dim"],
    [format.count(bid?.size), "dim"],
    own(bid, nationalBid, "buy"),
    own(ask, nationalAsk, "sell"),
    [format.count(ask?.size), "dim"],
    national(nationalBid),
    national(nationalAsk),
  ].map(([text, look], index) =>
    h(
      "td.number",
      {
        class: [look, isChosen && "chosen", STARTS_GROUP.includes(index) && "edge"].filter(Boolean).join(" "),
        ...(index ? { "data-href": href } : { ...choice(href, isChosen, column), title: quote.series }),
      },
      text,
    ),
  );
}
