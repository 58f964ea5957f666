// The Controls view. Each control is one call to the control API.

import { call, path } from "./api.js";
import { h, patch } from "./dom.js";
import { series, words } from "./format.js";
import { button, column, control, input, more, price, select, suggestions, whole } from "./forms.js";
import { lastSeries } from "./market.js";
import { orderTable } from "./orders.js";
import { choice, options, panel } from "./parts.js";
import { address, nearby, place } from "./place.js";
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
    input("series", "Series or strategy", { list: "listed" }, "half"),
    select("side", "Side", ["buy", "sell"]),
    whole("size", "Size", { value: 10, ...REQUIRED }),
    price("price", "Price"),
    select("duration", "Duration", ["day", ["gtc", "GTC"], "fill_and_kill", "fill_or_kill", "session", ["gtd", "GTD"]]),
    select("capacity", "Capacity", [["broker_dealer", "broker"], "customer", "professional", "market_maker"]),
    select("handling", "Routing", [
      ["no_route", "never"],
      ["route", "may route"],
      ["iso", "ISO"],
      ["no_exposure", "no exposure"],
      ["no_filter", "no NBBO filter"],
    ]),
    more(
      "Legs, owner, Directed Order, auction response",
      input("legs", "Legs, in place of the series", { placeholder: "+1 XYZ301220C00045000, -2 XYZ…" }, "wide"),
      select("type", "Type", [["", "by price"], ["box_top", "BOX-Top"], ["market_on_opening", "on opening"]]),
      input("participant", "Owner", { placeholder: "HOUSE" }),
      input("cl_ord_id", "ClOrdID"),
      input("directed_to", "Directed to"),
      input("expire_date", "Good till", { type: "date" }, "half"),
      whole("auction_number", "Auction"),
      select("cancel_unbooked", "If unbooked", [["", "keep"], ["true", "cancel"]]),
    ),
  ],
  button("Send order"),
  async ({ legs, ...body }) => {
    if (legs) Object.assign(body, { series: undefined, legs: legs.split(",").map(leg) });
    return outcome(await call("POST", "house/orders", body));
  },
);

function leg(text) {
  const [, sign, ratio, symbol] = text.match(/^\s*([+-])\s*(?:(\d+)\s+)?(\S.*)$/) ?? [];
  if (!sign) throw new Error(`write a leg like +1 XYZ301220C00045000, not ${text}`);
  return { series: symbol, side: sign === "+" ? "buy" : "sell", ratio: Number(ratio ?? 1) };
}

const outcome = ({ order_id: id, state, filled }) => [
  `Order ${id} is ${words(state)}, ${filled} filled. `,
  h("a", { href: address({ view: "why", order: id }) }, "Why?"),
];

const fill = control(
  "fill",
  "Fill or cancel",
  "Choose an order in the list. The house takes the other side.",
  [
    whole("order_id", "Order", REQUIRED),
    whole("size", "Size", { placeholder: "all" }),
    price("price", "Price", { placeholder: "its own" }),
    select("cause", "Cancel as", ["operations", "out_of_limits", "trading_restriction", "unpriced_leg"]),
  ],
  [button("Fill"), button("Cancel", "cancel")],
  async ({ action, order_id: id, cause, ...body }) => {
    if (action === "cancel") return outcome(await call("DELETE", path`house/orders/${id}?cause=${cause}`));
    // An order that is done has nothing left. The exchange says so best if it is asked for one contract.
    body.size ??= (await call("GET", path`orders/${id}`)).leaves || 1;
    return outcome(await call("POST", path`orders/${id}/fills`, body));
  },
);

const away = control(
  "away-quote",
  "Quote",
  "Away, or the house's on BOX. A side with no price is withdrawn.",
  [
    seriesField("Series"),
    input("venue", "Venue", { value: "CBOE", ...REQUIRED }),
    whole("latency_ms", "Latency, ms", { placeholder: "as it is" }),
    whole("bid_size", "Bid size", { value: 10 }),
    price("bid", "Bid"),
    price("ask", "Ask"),
    whole("ask_size", "Ask size", { value: 10 }),
  ],
  [button("Set quote"), button("Quote as the house", "house")],
  async ({ action, venue, series: symbol, latency_ms, bid, bid_size, ask, ask_size }) => {
    const quote = { ...(bid && { bid, bid_size }), ...(ask && { ask, ask_size }) };
    const nbbo = await call("PUT", action ? path`house/quotes/${symbol}` : path`away/${venue}/quotes/${symbol}`, quote);
    if (!action && latency_ms !== undefined) await call("PUT", path`away/${venue}`, { latency_ms });
    return `The NBBO of ${series(symbol)} is ${nbbo.bid ?? "–"} / ${nbbo.ask ?? "–"}.`;
  },
);

const underlying = control(
  "underlying-state",
  "Underlying",
  "A Limit or Straddle State cancels and refuses unpriced orders. A pause halts its options.",
  [
    select("symbol", "Stock", [], "half"),
    more(
      "By its quote and price bands",
      price("lower_band", "Lower band"),
      price("bid", "Bid"),
      price("ask", "Ask"),
      price("upper_band", "Upper band"),
      button("Set quote and bands", "", "half"),
    ),
  ],
  [
    button("Normal", "normal"),
    button("Limit State", "limit"),
    button("Straddle State", "straddle"),
    button("Pause", "paused"),
  ],
  async ({ symbol, action, ...quote }) =>
    `${symbol} is now: ${(await call("PUT", path`underlyings/${symbol}`, action ? { state: action } : quote)).state}.`,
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

const listing = control(
  "listing",
  "Listing",
  "A reference price breaks ties in the opening match.",
  [input("series", "Series", { list: "listed", ...REQUIRED }, "half"), price("reference_price", "Reference")],
  [button("List it"), button("Set reference price", "reference")],
  async ({ action, series: symbol, reference_price }) => {
    if (!action) return `${series((await call("POST", "series", { series: symbol, reference_price })).series)} is listed.`;
    await call("PUT", path`series/${symbol}`, { reference_price });
    return "The reference price is set.";
  },
);

const triggerControl = control(
  "trigger",
  "Triggering Event",
  "Cancels the Session Orders of one client, a class or everybody.",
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

/** The Faults view has this control too. */
export const trigger = {
  moveTo: (parent) => parent.append(triggerControl.element),
  show(data) {
    const { participant, root } = triggerControl.form.elements;
    patch(participant, data.logged_on.length ? suggestions(data.logged_on) : options([["", "nobody is logged on"]]));
    patch(root, options([["", "all"]]), suggestions(Object.keys(data.classes)));
  },
};

const clock = control(
  "advance",
  "Clock",
  "Every timer on the way fires at its own time.",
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
  "Every order, trade and message goes. Clients stay logged on.",
  [],
  button("Reset the exchange", "", "danger"),
  async () => {
    if (!confirm("Reset the exchange? Every order, trade and message is lost.")) return "";
    await call("POST", "reset");
    return "The exchange was reset.";
  },
);

const withStates = (states) =>
  options(Object.entries(states).map(([name, state]) => [name, `${name} (${words(state)})`]));
const middle = column(underlying, halt);
const latest = panel("latest", "Latest orders");
const toFill = ({ order_id: id }) => choice(nearby({ order: id, trade: "" }), String(id) === place().order);
let suggested = "";

export const controls = {
  title: "Controls",
  element: h(
    "div.view.controls",
    column(order, away, reset),
    middle,
    column(clock, review, listing),
    latest.element,
    fill.element,
    listed,
  ),
  enter(here) {
    trigger.moveTo(middle);
    if (here.order) fill.form.elements.order_id.value = here.order;
    if (here.trade) review.form.elements.trade_id.value = here.trade;
  },
  show(data) {
    // Follows the Market view's choice, but keeps what the user has typed since.
    const symbol = lastSeries || data.series[0];
    if (symbol && symbol !== suggested) {
      order.form.elements.series.value = suggested = symbol;
      if (!isStrategy(symbol)) away.form.elements.series.value = symbol;
    }
    patch(listed, suggestions(data.series, series));
    patch(underlying.form.elements.symbol, withStates(data.underlyings));
    patch(halt.form.elements.root, withStates(data.classes));
    trigger.show(data);
    showReviews(data.reviews);
    latest.showSteadily(orderTable(data.orders, undefined, toFill));
  },
};
