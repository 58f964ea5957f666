# SR-BOX-2013-38: the Complex Order Filter, Rule 7240(b)(3)(iii).
# The filing has no worked example, so prices and sizes are our own. The away quotes make the cNBBO 1.70 to 1.90.

name: A Limit Complex Order is exposed on the feed for one second, and then booked
settings:
  clock: {mode: manual}
steps:
  - set_away_quote: {venue: CBOE, series: XYZ301220C00045000, bid: 2.80, bid_size: 10, ask: 2.90, ask_size: 10}
  - set_away_quote: {venue: CBOE, series: XYZ301220C00050000, bid: 1.00, bid_size: 10, ask: 1.10, ask_size: 10}
  - log_on: A
  - order:
      from: A
      legs: &spread [{series: XYZ301220C00045000, side: buy}, {series: XYZ301220C00050000, side: sell}]
      side: buy
      size: 10
      price: 1.80
  - expect_feed: {kind: OS, price: 1.80, quantity: 10}
  - house_order: {legs: *spread, side: sell, size: 4, price: 1.80}
  - expect: {to: A, MultiLegReportingType: Strategy, ExecType: PartialFill, LastShares: 4, LastPx: 1.80}
  - advance: 999ms
  - orders: A
    returns: [{state: exposed, leaves: 6}]
  - advance: 1ms
  - expect_feed: TS
  - orders: A
    returns: [{state: resting, leaves: 6, price: 1.80}]

---
name: A Market Complex Order is exposed at the opposite cNBBO, and then cancelled
steps:
  - set_away_quote: {venue: CBOE, series: XYZ301220C00045000, bid: 2.80, bid_size: 10, ask: 2.90, ask_size: 10}
  - set_away_quote: {venue: CBOE, series: XYZ301220C00050000, bid: 1.00, bid_size: 10, ask: 1.10, ask_size: 10}
  - log_on: A
  - order:
      from: A
      legs: [{series: XYZ301220C00045000, side: buy}, {series: XYZ301220C00050000, side: sell}]
      side: buy
      size: 10
  - expect_feed: {kind: OS, price: 1.90, quantity: 10}
  - advance: 1s
  - expect: {to: A, ExecType: Cancelled, CumQty: 0, Text: "7240(b)(3)(iii)(C)"}

---
name: A Limit Complex Order that is worse than its own side of the cNBBO is booked unexposed
steps:
  - set_away_quote: {venue: CBOE, series: XYZ301220C00045000, bid: 2.80, bid_size: 10, ask: 2.90, ask_size: 10}
  - set_away_quote: {venue: CBOE, series: XYZ301220C00050000, bid: 1.00, bid_size: 10, ask: 1.10, ask_size: 10}
  - log_on: A
  - order:
      from: A
      legs: [{series: XYZ301220C00045000, side: buy}, {series: XYZ301220C00050000, side: sell}]
      side: buy
      size: 10
      price: 1.60
  - orders: A
    returns: [{state: resting}]
  - expect_no_feed: OS

---
name: A Participant may elect not to have the order exposed
steps:
  - set_away_quote: {venue: CBOE, series: XYZ301220C00045000, bid: 2.80, bid_size: 10, ask: 2.90, ask_size: 10}
  - set_away_quote: {venue: CBOE, series: XYZ301220C00050000, bid: 1.00, bid_size: 10, ask: 1.10, ask_size: 10}
  - log_on: A
  - order:
      from: A
      legs: [{series: XYZ301220C00045000, side: buy}, {series: XYZ301220C00050000, side: sell}]
      side: buy
      size: 10
      price: 1.80
      handling: no_exposure
  - orders: A
    returns: [{state: resting}]
  - expect_no_feed: OS

---
name: Before the amendment, a Limit Complex Order is not exposed
settings:
  rules: {as_of: 2013-09-15}
steps:
  - set_away_quote: {venue: CBOE, series: XYZ301220C00045000, bid: 2.80, bid_size: 10, ask: 2.90, ask_size: 10}
  - set_away_quote: {venue: CBOE, series: XYZ301220C00050000, bid: 1.00, bid_size: 10, ask: 1.10, ask_size: 10}
  - log_on: A
  - order:
      from: A
      legs: [{series: XYZ301220C00045000, side: buy}, {series: XYZ301220C00050000, side: sell}]
      side: buy
      size: 10
      price: 1.90
  - orders: A
    returns: [{state: resting}]
  - expect_no_feed: OS
