// The control for Rule 7170: ask for a review, and answer for a customer who has the choice.

import { call } from "./api.js";
import { countdown } from "./clock.js";
import { h, patch } from "./dom.js";
import * as format from "./format.js";
import { button, control, price, report, select, whole } from "./forms.js";
import { badge } from "./parts.js";

export const review = control(
  "review",
  "Trade review",
  "Rule 7170. By default the NBBO gives the theoretical price.",
  [
    whole("trade_id", "Trade", { required: true }),
    select("kind", "Error", ["obvious", "catastrophic"]),
    select("side", "Who erred", [
      ["buy", "the buyer"],
      ["sell", "the seller"],
    ]),
    price("theoretical_price", "Theoretical"),
    price("price", "Adjust to"),
  ],
  [button("Review"), button("Bust without review", "bust"), button("Adjust without review", "adjust")],
  async ({ action, price: adjusted, ...body }) => {
    if (!action && adjusted) throw new Error("a review sets its own price; empty “Adjust to”, or adjust without review");
    if (!action) return outcome(await call("POST", "reviews", body));
    const trade = await call("POST", `trades/${body.trade_id}/${action}`, action === "adjust" ? { price: adjusted } : {});
    return `Trade ${trade.trade_id} at ${trade.price} is ${trade.status}.`;
  },
);

const outcome = (answer) => `Review ${answer.review_id} is ${answer.state}.`;
const list = review.body.appendChild(h("div"));

list.addEventListener("click", ({ target }) => {
  const { id, participant, choice } = target.dataset;
  if (!choice) return;
  const answer = () => call("POST", `reviews/${id}/answers`, { participant, choice }).then(outcome);
  report(review.form.querySelector("output"), answer);
});

export function showReviews(reviews) {
  patch(list, reviews.map(item));
}

function item(each) {
  const answer = (participant, choice, text) =>
    h("button", { "data-id": each.review_id, "data-participant": participant, "data-choice": choice }, text);
  return h(
    "div.review",
    { "data-key": each.review_id },
    h(
      "p.actions",
      badge(each.state),
      h("strong", `Trade ${each.trade_id}`),
      h("span", `${format.series(each.series)} at ${each.price}`),
      each.state === "pending" && countdown(each.time, each.deadline),
    ),
    h("p.dim", `${each.text}; Rule ${each.rule}`),
    each.waiting_for.map((participant) =>
      h(
        "p.actions",
        { "data-key": participant },
        h("span", `${participant} chooses:`),
        answer(participant, "adjust", `Adjust to ${each.adjusted_price}`),
        answer(participant, "nullify", "Nullify"),
      ),
    ),
  );
}
