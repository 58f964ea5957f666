// The Why view: find an order, and read its life step by step.

import { call } from "./api.js";
import { h, patch } from "./dom.js";
import * as format from "./format.js";
import { orderTable } from "./orders.js";
import { badge, checkbox, choice, empty, filter, options, panel, search, side, tone } from "./parts.js";
import { address, nearby, place } from "./place.js";

const STALE = { order: "" };
const STATES = ["resting", "exposed", "with_ep", "in_auction", "routed", "filled", "cancelled", "rejected"];

const participants = filter(h("select", { name: "participant", "aria-label": "Participant" }), STALE);
const states = [["", "Any state"], ...STATES.map((state) => [state, format.words(state)])];
const listPanel = panel(
  "orders",
  "Orders",
  search("ClOrdID", STALE),
  participants,
  filter(h("select", { name: "state", "aria-label": "State" }, options(states)), STALE),
  checkbox("quotes", "Quotes too", STALE),
);
const refusal = h("output.failed");
const cancel = h("button", { type: "button", hidden: true }, "Cancel order");
const storyPanel = panel("timeline", "Timeline", refusal, cancel);

cancel.addEventListener("click", () => {
  call("DELETE", `house/orders/${cancel.value}`).catch((error) => patch(refusal, error.message));
});

export const why = {
  title: "Why",
  element: h("div.view.why", h("div.column", listPanel.element), h("div.column", storyPanel.element)),
  enter: () => patch(refusal),
  show({ orders, order, searched, participants: names }) {
    patch(participants, options([["", "Everybody"], ...names.map((name) => [name, name])]));
    const note = searched && `Beyond the latest ${format.count(searched)} orders, only a whole ClOrdID is found.`;
    listPanel.showSteadily(list(orders, order), note && empty(note));
    const nothing = place().order
      ? `No order has the id ${place().order}.`
      : "Type a ClOrdID, or choose an order, to see what happened to it and why.";
    patch(storyPanel.body, order ? story(order) : empty(nothing));
    // Only for an order that the user chose: the latest one may change under the pointer.
    cancel.hidden = !(order?.is_live && place().order);
    cancel.value = order?.order_id;
  },
};

function list(orders, chosen) {
  const { text, participant, state } = place();
  const behaviour = ({ order_id: id }) => choice(nearby({ order: id }), id === chosen?.order_id);
  return orderTable(orders, text || participant || state ? "No order fits." : undefined, behaviour);
}

function story(order) {
  const fact = (name, value) => [h("dt", name), h("dd", value)];
  const messages = address({ view: "connections", participant: order.participant, text: `=${order.cl_ord_id}|` });
  return [
    h(
      "div.lead",
      h(
        "h3",
        side(order.side),
        ` ${order.quantity} ${format.instrument(order)}`,
        order.price && ` at ${order.price}`,
      ),
      badge(order.state),
      order.is_cancel_pending && badge("cancel_pending"),
      h(
        "nav",
        h("a", { href: address({ view: "market", series: order.series }) }, "Book"),
        h("a", { href: messages }, "FIX messages"),
        order.is_live && h("a", { href: address({ view: "controls", order: order.order_id }) }, "Fill"),
      ),
    ),
    order.legs.length > 0 &&
      h("p.note", `A buyer trades ${format.legs(order.legs)}. `, order.on_the_book && `${order.on_the_book}.`),
    h(
      "dl.facts",
      fact("ClOrdID", h("code", order.cl_ord_id)),
      fact("CompID", order.participant),
      fact("OrderID", order.order_id),
      fact("Terms", order.terms),
      fact("Filled", order.filled),
      fact("Open", order.leaves),
    ),
    order.skipped > 0 && empty(`${order.skipped} earlier steps are left out; boxsim explain prints them all.`),
    h(
      "ol.steps",
      order.steps.map((step, index) => stepItem(step, order.steps[index - 1])),
    ),
  ];
}

function stepItem(step, previous) {
  const date = step.time.slice(0, 10);
  const waited = previous && Date.parse(step.time) - Date.parse(previous.time);
  const note =
    date === previous?.time.slice(0, 10) ? waited > 0 && `+${(waited / 1000).toFixed(3)} s` : format.date(date);
  return h(
    "li",
    h("time", step.time.slice(11, 23), h("small", note)),
    h("i.dot", { class: tone(step.event) }),
    h(
      "div",
      h("p", h("strong", format.words(step.event)), h("span.rule", step.citation, step.topic && ` · ${step.topic}`)),
      h("p", step.words),
    ),
  );
}
