# SR-BOX-2012-019: Session Orders, Rule 7110(e)(1)(iii).
# The filing has no worked example, so prices and sizes are our own.

name: A Triggering Event cancels a resting Session Order, and leaves a Day Order
steps:
  - log_on: A
  - order: {from: A, cl_ord_id: session, side: buy, size: 10, price: 2.00, duration: session}
  - order: {from: A, cl_ord_id: day, side: buy, size: 5, price: 1.95}
  - expect_feed: {kind: quote, bid: 2.00, bid_size: 10}
  - inject: {kind: disconnect, participant: A}
  - expect_feed: {kind: quote, bid: 1.95, bid_size: 5}
  - log_on: A
  - expect: {to: A, ClOrdID: session, ExecType: Cancelled, LeavesQty: 0, Text: "7110(e)(1)(iii)"}
  - expect_no: {to: A, ClOrdID: day}

---
name: The other two Triggering Events cancel a Session Order too
steps:
  - log_on: A
  - order: {from: A, cl_ord_id: first, side: buy, size: 10, price: 2.00, duration: session}
  - inject: link_down
  - expect: {to: A, ClOrdID: first, ExecType: Cancelled}
  - order: {from: A, cl_ord_id: second, side: buy, size: 10, price: 2.00, duration: session}
  - inject: {kind: host_error, root: XYZ}
  - expect: {to: A, ClOrdID: second, ExecType: Cancelled}

---
name: A Session Order that is being exposed stays active
steps:
  - set_away_quote: {venue: CBOE, ask: 2.10, ask_size: 10}
  - log_on: A
  - order: {from: A, side: buy, size: 10, price: 2.10, duration: session}
  - expect_feed: {kind: order, price: 2.10, quantity: 10}
  - disconnect: A
  - house_order: {side: sell, size: 10, price: 2.10}
  - log_on: A
  - expect: {to: A, ExecType: Fill, LastShares: 10, LastPx: 2.10}

---
name: The remainder of a routed Session Order is cancelled on its return
steps:
  - set_away_quote: {venue: CBOE, ask: 2.10, ask_size: 4}
  - set_away_latency: {venue: CBOE, latency_ms: 500}
  - log_on: A
  - order: {from: A, side: buy, size: 10, price: 2.10, duration: session, handling: route}
  - expect_next: {to: A, ExecType: New}
  - advance: 1s  # the exposure on BOX ends
  - inject: {kind: disconnect, participant: A}
  - orders: A
    returns: [{state: routed, leaves: 10}]
  # Footnote 3: the Triggering Event need not still be going on.
  - log_on: A
  - advance: 500ms
  - expect_next: {to: A, ExecType: PartialFill, LastShares: 4, LastPx: 2.10, LastMkt: CBOE}
  - expect_next: {to: A, ExecType: Cancelled, CumQty: 4, LeavesQty: 0, Text: "7110(e)(1)(iii)(C)(3)"}
  - book:
    returns: {bids: []}

---
name: Before the amendment, that remainder stays active
settings:
  rules: {as_of: 2012-11-26}
steps:
  - set_away_quote: {venue: CBOE, ask: 2.10, ask_size: 4}
  - set_away_latency: {venue: CBOE, latency_ms: 500}
  - log_on: A
  - order: {from: A, side: buy, size: 10, price: 2.10, duration: session, handling: route}
  - advance: 1s
  - inject: {kind: disconnect, participant: A}
  - advance: 500ms
  - book:
    returns: {bids: [{price: 2.10, size: 6}]}
