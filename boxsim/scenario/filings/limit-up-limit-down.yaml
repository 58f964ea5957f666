# SR-BOX-2013-12: trading during a Limit State or Straddle State, IM-7080-1.
# The filing has no worked example, so prices and sizes are our own.

name: In a Limit State, Market and BOX-Top Orders are rejected, and Limit Orders trade
steps:
  - house_order: {side: sell, size: 10, price: 2.10}
  - log_on: A
  # The national best offer equals the lower price band.
  - set_underlying: {symbol: XYZ, bid: 47.40, ask: 47.50, lower_band: 47.50, upper_band: 52.50}
    returns: {state: limit}
  - order: {from: A, side: buy, size: 1}
  - expect_next: {to: A, ExecType: Rejected, OrdType: Market, Text: IM-7080-1}
  - order: {from: A, side: buy, size: 1, type: box_top}
  - expect_next: {to: A, ExecType: Rejected, OrdType: BoxTop, Text: IM-7080-1}
  - order: {from: A, side: buy, size: 1, price: 2.10}
  - expect: {to: A, ExecType: Fill, OrdType: Limit, LastPx: 2.10}
  - expect_feed: {kind: trade, price: 2.10, volume: 1}
  - set_underlying: {symbol: XYZ, bid: 49.90, ask: 50.00, lower_band: 47.50, upper_band: 52.50}
    returns: {state: normal}
  - order: {from: A, side: buy, size: 1}
  - expect: {to: A, ExecType: Fill, OrdType: Market, LastPx: 2.10}

---
name: A Straddle State cancels a resting BOX-Top Order
steps:
  - house_order: {side: sell, size: 4, price: 2.10}
  - log_on: A
  - order: {from: A, cl_ord_id: top, side: buy, size: 10, type: box_top}
  - order: {from: A, cl_ord_id: limit, side: buy, size: 5, price: 2.00}
  - book:
    returns: {bids: [{price: 2.10, size: 6}, {price: 2.00, size: 5}]}
  # The national best bid is below the lower price band.
  - set_underlying: {symbol: XYZ, bid: 47.40, ask: 47.60, lower_band: 47.50, upper_band: 52.50}
    returns: {state: straddle}
  - expect: {to: A, ClOrdID: top, ExecType: Cancelled, CumQty: 4, Text: IM-7080-1}
  - book:
    returns: {bids: [{price: 2.00, size: 5}]}

---
name: In the pre-opening, Market Orders are eliminated and the series opens as scheduled
steps:
  - set_phase: {root: XYZ, phase: pre_opening}
  - house_order: {side: sell, size: 10, price: 2.10}
  - log_on: A
  - order: {from: A, cl_ord_id: early, side: buy, size: 3, type: market_on_opening}
  - order: {from: A, cl_ord_id: limit, side: buy, size: 5, price: 2.10}
  - set_underlying: {symbol: XYZ, state: limit}
  - expect: {to: A, ClOrdID: early, ExecType: Cancelled, Text: IM-7080-1}
  - order: {from: A, cl_ord_id: late, side: buy, size: 3, type: market_on_opening}
  - expect_next: {to: A, ClOrdID: late, ExecType: Rejected, Text: IM-7080-1}
  - set_phase: {root: XYZ, phase: trading}
  - expect_next: {to: A, ClOrdID: limit, ExecType: Fill, LastShares: 5, LastPx: 2.10}
  - order: {from: A, cl_ord_id: open, side: buy, size: 1}
  - expect_next: {to: A, ClOrdID: open, ExecType: Rejected, Text: IM-7080-1}

---
name: Before the amendment, a Limit State has no effect
settings:
  rules: {as_of: 2013-03-19}
steps:
  - house_order: {side: sell, size: 10, price: 2.10}
  - set_underlying: {symbol: XYZ, state: limit}
  - log_on: A
  - order: {from: A, side: buy, size: 1}
  - expect: {to: A, ExecType: Fill, LastPx: 2.10}
