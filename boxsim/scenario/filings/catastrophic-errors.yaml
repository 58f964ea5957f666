# SR-BOX-2013-22: a Public Customer may nullify a catastrophic error, Rule 7170(h).
# Prices and sizes are those of the filing's two examples. They call both parties customers, though its text gives
# the choice only when one party is; so here the seller, B, is a broker-dealer.

name: "Example 1: the customer nullifies a trade that would be adjusted through the limit"
series: GOOG310517P00750000
steps:
  - add_series: GOOG310517P00750000
  - log_on: [A, B]
  - order: {from: A, side: buy, size: 10, price: 25.00, capacity: customer}
  - set_away_quote: {venue: CBOE, bid: 20.00, bid_size: 10, ask: 125.00, ask_size: 10}
  - order: {from: B, side: sell, size: 10, price: 25.00, capacity: broker_dealer}
  - expect: {to: A, ExecType: Fill, LastShares: 10, LastPx: 25.00}
    as: fill
  - advance: 22h  # 8:00 on the next day
  - trades:
    as: trades
  # $75, less the penalty of $7
  - request_review: {trade_id: $trades.last.trade_id, kind: catastrophic, side: sell, theoretical_price: 75.00}
    returns: {state: pending, adjusted_price: 68.00, waiting_for: [A]}
    as: review
  - answer_review: {review_id: $review.review_id, participant: A, choice: nullify}
    returns: {state: nullified}
  - expect: {to: A, ExecTransType: Cancel, ExecRefID: $fill.ExecID}
  - expect: {to: B, ExecTransType: Cancel}
  - expect_feed: {kind: trade_cancel, price: 25.00, volume: 10}

---
name: "Example 2: the customer accepts the adjustment within 20 minutes"
series: BAC310419C00007000
steps:
  - add_series: BAC310419C00007000
  - log_on: [A, B]
  - order: {from: A, side: buy, size: 10, price: 0.01, capacity: customer}
  - set_away_quote: {venue: CBOE, bid: 4.50, bid_size: 10, ask: 4.70, ask_size: 10}
  - order: {from: B, side: sell, size: 10, price: 0.01, capacity: broker_dealer, handling: iso}
  - expect: {to: A, ExecType: Fill, LastShares: 10, LastPx: 0.01}
    as: fill
  - advance: 320min  # 15:20
  - trades:
    as: trades
  # $4.50, less the penalty of $2
  - request_review: {trade_id: $trades.last.trade_id, kind: catastrophic, side: sell}
    returns: {state: pending, theoretical_price: 4.50, adjusted_price: 2.50}
    as: review
  - advance: 19min
  - answer_review: {review_id: $review.review_id, participant: A, choice: adjust}
    returns: {state: adjusted}
  - expect: {to: A, ExecTransType: Correct, ExecRefID: $fill.ExecID, LastPx: 2.50}
  - expect: {to: B, ExecTransType: Correct, LastPx: 2.50}

---
# The filing says both "nullified" and "adjusted" of a customer who is silent. This is the default.
name: A customer who does not answer within 20 minutes has the trade nullified
steps:
  - log_on: A
  - order: {from: A, side: buy, size: 10, price: 0.01, capacity: customer}
  - house_order: {side: sell, size: 10, price: 0.01}
    as: sale
  - request_review: {trade_id: $sale.history.last.trade_id, kind: catastrophic, side: sell, theoretical_price: 4.50}
  - advance: 1199s
  - reviews:
    returns: [{state: pending}]
  - advance: 1s
  - expect: {to: A, ExecTransType: Cancel}

---
name: Before the amendment, the customer of Example 1 is forced to pay $68
settings:
  rules: {as_of: 2013-05-05}
series: GOOG310517P00750000
steps:
  - add_series: GOOG310517P00750000
  - log_on: A
  - order: {from: A, side: buy, size: 10, price: 25.00, capacity: customer}
  - house_order: {side: sell, size: 10, price: 25.00}
    as: sale
  - request_review: {trade_id: $sale.history.last.trade_id, kind: catastrophic, side: sell, theoretical_price: 75.00}
    returns: {state: adjusted, adjusted_price: 68.00}
  - expect: {to: A, ExecTransType: Correct, LastPx: 68.00}
