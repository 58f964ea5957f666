# SR-BOX-2013-08: a Directed Order is exposed for one second, not three, Rule 8040(d)(6).
# The filing has no worked example, so prices and sizes are our own.

name: A released Directed Order is exposed for one second, and then the guarantee fills it
settings:
  clock: {mode: manual}
  participants: [{comp_id: MM1, role: market_maker, accepts_directed_from: ["*"]}]
steps:
  - log_on: [MM1, A, B]
  - quote: {from: MM1, bid: 2.00, bid_size: 20, ask: 2.10, ask_size: 20}
  - order: {from: A, side: buy, size: 10, price: 2.10, directed_to: MM1}
  - expect_next: {to: A, ExecType: New}
  - expect: {to: MM1, MsgType: DirectedOrderNotice, OrderQty: 10}
    as: notice
  - send: {from: MM1, MsgType: DirectedOrderRelease, OrderID: $notice.OrderID}
  - expect_feed: {kind: order, price: 2.10, quantity: 10}
  # The Executing Participant's quote is down, and anybody else may respond.
  - book:
    returns: {asks: []}
  - order: {from: B, side: sell, size: 3, price: 2.10}
  - expect_next: {to: A, ExecType: PartialFill, LastShares: 3, LastPx: 2.10}
  - advance: 999ms
  - orders: A
    returns: [{state: exposed, leaves: 7}]
  - advance: 1ms
  - expect_next: {to: A, ExecType: Fill, LastShares: 7, LastPx: 2.10}
  - expect: {to: MM1, LastShares: 7, LastPx: 2.10}
  - expect_feed: deletion
  - book:
    returns: {bids: [{price: 2.00, size: 20}], asks: [{price: 2.10}]}

---
# Footnote 3: this period does not change.
name: The Executing Participant still has three seconds to act
settings:
  clock: {mode: manual}
  participants: [{comp_id: MM1, role: market_maker, accepts_directed_from: ["*"]}]
steps:
  - log_on: [MM1, A]
  - quote: {from: MM1, bid: 2.00, bid_size: 20, ask: 2.10, ask_size: 20}
  - order: {from: A, side: buy, size: 10, price: 2.10, directed_to: MM1}
  - advance: 2999ms
  - orders: A
    returns: [{state: with_ep}]
  - advance: 1ms
  - orders: A
    returns: [{state: exposed}]

---
name: Before the amendment, the exposure lasts three seconds
settings:
  clock: {mode: manual}
  rules: {as_of: 2013-02-20}
  participants: [{comp_id: MM1, role: market_maker, accepts_directed_from: ["*"]}]
steps:
  - log_on: [MM1, A]
  - quote: {from: MM1, bid: 2.00, bid_size: 20, ask: 2.10, ask_size: 20}
  - order: {from: A, side: buy, size: 10, price: 2.10, directed_to: MM1}
  - expect: {to: MM1, MsgType: DirectedOrderNotice}
    as: notice
  - send: {from: MM1, MsgType: DirectedOrderRelease, OrderID: $notice.OrderID}
  - advance: 2999ms
  - orders: A
    returns: [{state: exposed, leaves: 10}]
  - advance: 1ms
  - expect: {to: A, ExecType: Fill, LastShares: 10, LastPx: 2.10}
