// The Controls view. Each control is one call to the control API.

import { call, path } from "./api.js";
import { h, patch } from "./dom.js";
import { series, words } from "./format.js";
import { button, control, input, price, select, whole } from "./forms.js";
import { lastSeries } from "./market.js";
import { orderTable } from "./orders.js";
import { options, panel } from "./parts.js";
import { address } from "./place.js";
import { review, showReviews } from "./reviews.js";

const REQUIRED = { required: true };
const seriesField = (text) => input("series", text, { list: "listed", ...REQUIRED }, "half");
const isStrategy = (symbol) => symbol.includes("_");
const listed = h("datalist", { id: "listed" });

const order = control(
  "house-order",
  "House order",
  "It goes through every rule. Without a price it is a Market order.",
  [
    seriesField("Series or strategy"),
    select("side", "Side", ["buy", "sell"]),
    whole("size", "Size", { value: 10, ...REQUIRED }),
    price("price", "Price"),
    select("duration", "Duration", ["day", ["gtc", "GTC"], "fill_and_kill", "fill_or_kill", "session"]),
    select("capacity", "Capacity", ["broker_dealer", "customer", "professional", "market_maker"]),
    select("handling", "Routing", [
      ["no_route", "never"],
      ["route", "may route"],
      ["iso", "ISO"],
    ]),
  ],
  button("Send order"),
  async (body) => {
    const { order_id: id, state, filled } = await call("POST", "house/orders", body);
    return [
      `Order ${id} is ${words(state)}, ${filled} filled. `,
      h("a", { href: address({ view: "why", order: id }) }, "Why?"),
    ];
  },
);

const away = control(
  "away-quote",
  "Away quote",
  "Another exchange's quote, which is part of the NBBO. A side without a price is withdrawn.",
  [
    seriesField("Series"),
    input("venue", "Venue", { value: "CBOE", ...REQUIRED }),
    whole("latency_ms", "Latency, ms", { placeholder: "as it is" }),
    whole("bid_size", "Bid size", { value: 10 }),
    price("bid", "Bid"),
    price("ask", "Ask"),
    whole("ask_size", "Ask size", { value: 10 }),
  ],
  button("Set quote"),
  async ({ venue, series: symbol, latency_ms, bid, bid_size, ask, ask_size }) => {
    const quote = { ...(bid && { bid, bid_size }), ...(ask && { ask, ask_size }) };
    const nbbo = await call("PUT", path`away/${venue}/quotes/${symbol}`, quote);
    if (latency_ms !== undefined) await call("PUT", path`away/${venue}`, { latency_ms });
    return `The NBBO of ${series(symbol)} is ${nbbo.bid ?? "–"} / ${nbbo.ask ?? "–"}.`;
  },
);

const underlying = control(
  "underlying-state",
  "Underlying",
  "A Limit or Straddle State cancels and refuses unpriced orders. A pause halts its options.",
  select("symbol", "Stock", [], "half"),
  [
    button("Normal", "normal"),
    button("Limit State", "limit"),
    button("Straddle State", "straddle"),
    button("Pause", "paused"),
  ],
  async ({ symbol, action }) =>
    `${symbol} is now: ${(await call("PUT", path`underlyings/${symbol}`, { state: action })).state}.`,
);

const halt = control(
  "halt",
  "Halt",
  "Opening a class runs the opening match.",
  select("root", "Class", [], "half"),
  [button("Halt", "halted"), button("Pre-opening", "pre_opening"), button("Open", "trading")],
  async ({ root, action }) =>
    `${root} is now: ${words((await call("PUT", path`classes/${root}`, { phase: action })).phase)}.`,
);

const trigger = control(
  "trigger",
  "Triggering Event",
  "Cancels Session Orders: one participant's, everybody's, or those in a class.",
  [
    select("participant", "Disconnect whom", [], "half"),
    select("root", "Host error in"),
    whole("ms", "Lasts, ms", { placeholder: "0" }),
  ],
  [button("Disconnect", "disconnect"), button("Link down", "link_down"), button("Host error", "host_error")],
  async ({ action: kind, participant, root, ms }) => {
    if (kind === "disconnect" && !participant) throw new Error("nobody is logged on");
    await call("POST", "faults", { kind, ms, ...{ disconnect: { participant }, host_error: { root } }[kind] });
    return kind === "disconnect" ? `${participant} was disconnected.` : `Raised: ${words(kind)}.`;
  },
);

const clock = control(
  "advance",
  "Clock",
  "Moves market time forward. Every timer on the way fires at its own time.",
  whole("ms", "Milliseconds", { value: 100 }),
  [
    button("Advance"),
    button("+1 s", 1000),
    button("+1 min", 60_000),
    button("+20 min", 1_200_000),
    button("+1 day", 86_400_000),
  ],
  async ({ action, ms }) => {
    const { time } = await call("POST", "clock/advance", { ms: action ? Number(action) : ms });
    return `Moved to ${time.slice(0, 10)} ${time.slice(11, 23)}.`;
  },
);

const reset = control(
  "reset",
  "Reset",
  "Back to the state at the start: every order, trade and message is gone. FIX connections stay logged on.",
  [],
  button("Reset the exchange", "", "danger"),
  async () => {
    if (!confirm("Reset the exchange? Every order, trade and message is lost.")) return "";
    await call("POST", "reset");
    return "The exchange was reset.";
  },
);

const column = (...parts) =>
  h(
    "div.column",
    parts.map((part) => part.element),
  );
const withStates = (states) =>
  options(Object.entries(states).map(([name, state]) => [name, `${name} (${words(state)})`]));
const plain = (names) => names.map((name) => [name, name]);
const latest = panel("latest", "Latest orders");
let suggested = "";

export const controls = {
  title: "Controls",
  element: h(
    "div.view.controls",
    column(order, away, reset),
    column(underlying, halt, trigger),
    column(clock, review),
    latest.element,
    listed,
  ),
  enter(here) {
    if (here.trade) review.form.elements.trade_id.value = here.trade;
  },
  show(data) {
    // Follows the Market view's choice, but keeps what the user has typed since.
    const symbol = lastSeries || data.series[0];
    if (symbol && symbol !== suggested) {
      order.form.elements.series.value = suggested = symbol;
      if (!isStrategy(symbol)) away.form.elements.series.value = symbol;
    }
    patch(listed, options(data.series.map((each) => [each, series(each)])));
    patch(underlying.form.elements.symbol, withStates(data.underlyings));
    patch(halt.form.elements.root, withStates(data.classes));
    const loggedOn = data.logged_on.length ? plain(data.logged_on) : [["", "nobody is logged on"]];
    patch(trigger.form.elements.participant, options(loggedOn));
    patch(trigger.form.elements.root, options([["", "every class"], ...plain(Object.keys(data.classes))]));
    showReviews(data.reviews);
    latest.showSteadily(orderTable(data.orders));
  },
};
