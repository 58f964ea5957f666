// A list of orders, newest first.

import { h } from "./dom.js";
import * as format from "./format.js";
import { badge, side, table } from "./parts.js";
import { address } from "./place.js";

const COLUMNS = [
  "Time.time",
  "CompID",
  "ClOrdID",
  "Side.side",
  "Size.number",
  "Instrument.instrument",
  "Price.number",
  "Filled.number",
  "State",
];

const leadsToWhy = (order) => ({ "data-href": address({ view: "why", order: order.order_id }) });

/** `behaviour` gives the attributes that say what a click on an order's row does. */
export function orderTable(orders, whenEmpty = "No orders yet.", behaviour = leadsToWhy) {
  const row = (order) =>
    h(
      "tr",
      { "data-key": order.order_id, ...behaviour(order) },
      h("td.dim", format.time(order.time)),
      h("td", { title: order.participant }, order.participant),
      h("td.name", { title: order.cl_ord_id }, order.cl_ord_id),
      h("td", side(order.side)),
      h("td.number", format.count(order.quantity) || 0),
      h("td", { title: order.series }, format.instrument(order)),
      h("td.number", order.price ?? (order.type !== "limit" && "MKT")),
      h("td.number.dim", format.count(order.filled)),
      h("td", badge(order.is_cancel_pending ? "cancel_pending" : order.state)),
    );
  return h("div.orders", table(COLUMNS, orders.map(row), whenEmpty));
}
