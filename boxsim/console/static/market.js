// The Market view.

import { chain, strategies } from "./chain.js";
import { chart } from "./chart.js";
import { countdown } from "./clock.js";
import { h, patch } from "./dom.js";
import * as format from "./format.js";
import { ladder } from "./ladder.js";
import { orderTable } from "./orders.js";
import { badge, filter, panel, side, table, tone } from "./parts.js";
import { address, nearby } from "./place.js";

const TRADES_LISTED = 60;
const TRADE_KINDS = { pip: "PIP", iso: "ISO", facilitation: "facil.", solicitation: "solic.", customer_cross: "cross" };
const KINDS = { exposure: "Exposure", pip: "PIP", facilitation: "Facilitation", solicitation: "Solicitation" };

/** The series or strategy that was last on show. */
export let lastSeries = "";

const classes = h("nav.chips", { id: "classes", "aria-label": "Classes" });
const underlying = h("div.figures", { id: "underlying" });
const expiries = h("nav.chips", { id: "expiries", "aria-label": "Expiries" });
const heading = h("div.figures", { id: "instrument" });
const figures = h("div.figures");
const hint = "Strike or symbol";
const find = filter(h("input", { name: "find", placeholder: hint, "aria-label": hint, spellcheck: "false" }), {});
const chainPanel = panel("chain", "Chain", classes, find, underlying, expiries);
const strategyPanel = panel("strategies", "Strategies");
const runningPanel = panel("running", "Exposures and auctions");
const orderPanel = panel("latest", "Latest orders");
const bookPanel = panel("book", "Book", heading);
const chartPanel = panel("chart", "Price", figures);
const tradePanel = panel("trades", "Trades");

let hasReturned = false;
let charted = [];
const drawChart = () => patch(chartPanel.body, chart(charted, chartPanel.body));
new ResizeObserver(drawChart).observe(chartPanel.body);

export const market = {
  title: "Market",
  element: h(
    "div.view.market",
    h("div.column", chainPanel.element, strategyPanel.element, runningPanel.element, orderPanel.element),
    h("div.column", bookPanel.element, chartPanel.element, tradePanel.element),
  ),
  enter() {
    hasReturned ||= !chainPanel.body.scrollTop; // a view that leaves the page forgets how far it was scrolled
  },
  show(data) {
    const { book } = data;
    const isAnother = lastSeries !== book?.series;
    lastSeries = book?.series ?? "";
    showClasses(data);
    patch(chainPanel.body, chain(data, book?.series));
    patch(strategyPanel.body, strategies(data.strategies, book?.series));
    patch(runningPanel.body, running(data.running));
    orderPanel.showSteadily(orderTable(data.orders));
    if (isAnother || hasReturned) reveal(this.element);
    hasReturned = false;
    patch(heading, book && instrument(book));
    patch(bookPanel.body, book && ladder(book));
    patch(figures, book && range(book));
    charted = book?.trades ?? [];
    drawChart();
    tradePanel.showSteadily(book && trades(book.trades));
  },
};

const figure = (name, value) => value != null && value !== "" && h("span", h("small", name), value);
const chip = (href, isChosen, ...content) => h("a", { href, "aria-current": isChosen && "true" }, content);
const why = (order, text) =>
  h("a", { href: address({ view: "why", order }), title: `Order ${order} of ${text}` }, text);

/** Brings the chosen expiry and row into sight. A row that is out of sight goes to the middle. */
function reveal(view) {
  for (const each of view.querySelectorAll(".chips [aria-current]")) each.scrollIntoView({ block: "nearest" });
  const row = view.querySelector("[data-column][aria-current]");
  if (!row) return;
  const body = row.closest(".body");
  const [own, frame] = [row, body].map((each) => each.getBoundingClientRect());
  const top = body.querySelector("thead").getBoundingClientRect().bottom;
  if (own.top < top - 1 || own.bottom > frame.bottom + 1) body.scrollTop += own.top - (top + frame.bottom - own.height) / 2;
}

function showClasses(data) {
  const trouble = (each) => (each.phase === "trading" ? each.underlying.state : each.phase);
  const dot = (state) => state !== "normal" && h("i.dot", { class: tone(state), title: format.words(state) });
  patch(
    classes,
    data.classes.map((each) =>
      chip(address({ view: "market", root: each.root }), each.root === data.root, each.root, dot(trouble(each))),
    ),
  );
  find.setAttribute("aria-invalid", !data.is_found);
  const { phase, underlying: stock } = data.classes.find((each) => each.root === data.root) ?? {};
  patch(
    underlying,
    stock && [
      figure("Class", badge(phase)),
      figure(`Underlying ${stock.symbol}`, [data.price && h("strong", `${data.price} `), badge(stock.state)]),
      figure("Quote", (stock.bid || stock.ask) && `${stock.bid ?? "–"} / ${stock.ask ?? "–"}`),
      figure("Bands", stock.lower_band && `${stock.lower_band} / ${stock.upper_band}`),
    ],
  );
  patch(
    expiries,
    data.expiries.map((expiry) =>
      chip(nearby({ root: data.root, expiry, series: "", find: "" }), expiry === data.expiry, format.date(expiry)),
    ),
  );
}

const instrument = (book) => [
  h("strong", book.legs ? format.legs(book.legs) : format.series(book.series)),
  book.phase !== "trading" && badge(book.phase),
  h("code", book.series),
];

const range = (book) => [
  figure("Open", book.open),
  figure("High", book.high),
  figure("Low", book.low),
  figure("Last", book.last),
  figure("Vol", format.count(book.volume)),
];

function running(rows) {
  const row = (each) =>
    h(
      "tr",
      { "data-key": `${each.order_id} ${each.began}` },
      h(
        "td",
        KINDS[each.kind] ?? format.words(each.kind),
        each.auction_number != null && h("span.dim", ` ${each.auction_number}${each.is_contingent ? ", contingent" : ""}`),
      ),
      h("td.dim", each.rule),
      h("td", h("a", { href: address({ view: "market", series: each.series }) }, format.instrument(each))),
      h("td", side(each.side)),
      h("td.number", format.count(each.size)),
      h("td.number", each.price),
      h("td", why(each.order_id, each.participant)),
      h("td", countdown(each.began, each.ends)),
    );
  const columns = ["Kind", "Rule", "Instrument", "Side", "Size.number", "Price.number", "Order of", "Ends in"];
  return table(columns, rows.map(row), "No order is exposed or in an auction.");
}

function trades(rows) {
  const row = (trade) =>
    h(
      "tr",
      { "data-key": trade.trade_id, class: trade.status },
      h("td.dim", format.time(trade.time)),
      h("td.number.price", trade.price),
      h("td.number", format.count(trade.size)),
      h("td.party", why(trade.buy[1], trade.buy[0])),
      h("td.party", why(trade.sell[1], trade.sell[0])),
      h(
        "td.party.dim",
        { title: `${trade.is_contingent ? "contingent " : ""}${format.words(trade.kind)}` },
        trade.status === "active"
          ? trade.kind !== "regular" && (trade.is_contingent ? "conting." : (TRADE_KINDS[trade.kind] ?? trade.kind))
          : badge(trade.status),
      ),
      h(
        "td.number",
        h("a", { href: address({ view: "controls", trade: trade.trade_id }), title: "Review" }, trade.trade_id),
      ),
    );
  const columns = ["Time.time", "Price.number", "Size.number", "Buyer", "Seller", "Kind", "Trade.number"];
  return table(columns, rows.slice(-TRADES_LISTED).reverse().map(row), "No trades yet.");
}
