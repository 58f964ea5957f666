"""The words and units that commands and events are made of.

Prices are cents. Times are microseconds since 1970 on the market's clock.
"""

from typing import Final, Literal

# A side is a sign, so that `side * (a - b) > 0` reads "a is more aggressive than b" for either side.
BUY: Final = 1
SELL: Final = -1
SIDE_NAMES: Final = {BUY: "buy", SELL: "sell"}

MAX_PRICE: Final = 999_999  # HSVF has six digits for a price
MAX_QUANTITY: Final = 999_999
# An order without a limit has the price `side * UNPRICED`, which reaches every real price.
UNPRICED: Final = 100_000_000
# An empty side has the price `-side * NO_PRICE`, which not even an unpriced order reaches.
NO_PRICE: Final = 200_000_000

MILLISECOND: Final = 1_000
SECOND: Final = 1_000_000
MINUTE: Final = 60_000_000
NEVER: Final = 1 << 61

OPERATOR: Final = "operator"  # in place of a rule number, for what was done on demand

OrderType = Literal["limit", "market", "box_top", "market_on_opening"]
Duration = Literal["day", "gtc", "gtd", "fill_and_kill", "fill_or_kill", "session"]
Capacity = Literal["customer", "professional", "broker_dealer", "market_maker"]
CUSTOMERS: Final = ("customer", "professional")  # the Public Customers of Rule 100(a)(51)
Handling = Literal["no_route", "route", "iso", "no_exposure", "no_filter"]
Origin = Literal["order", "quote"]
Role = Literal["order_flow_provider", "market_maker", "drop_copy"]
State = Literal["resting", "exposed", "with_ep", "in_auction", "routed", "filled", "cancelled", "rejected", "incoming"]
Phase = Literal["pre_opening", "trading", "halted", "closed"]
UnderlyingState = Literal["normal", "limit", "straddle", "paused"]
TickTable = Literal["standard", "penny", "penny_all"]
Schedule = Literal["always_open", "trading_day"]
TradeKind = Literal[
    "regular", "opening", "pip", "facilitation", "solicitation", "iso", "leg", "complex", "customer_cross"
]
TradeStatus = Literal["active", "busted", "adjusted"]
Choice = Literal["adjust", "nullify"]
# What an order did in a fill. "exposed" is a fill during its exposure; "" is in fills that release 0.1 stored.
Liquidity = Literal["", "added", "removed", "exposed", "away"]

# Why the house cancels an order: as Market Operations, or in the name of a rule that is not simulated.
HouseCause = Literal["operations", "out_of_limits", "trading_restriction", "unpriced_leg"]
# Why a request was refused or an order ended, for the protocols that have a code for it.
Cause = Literal[
    "other",
    "unknown_series",
    "closed",
    "wrong_state",  # the series takes orders, but not of this kind
    "over_limit",
    "price_range",
    "price_missing",
    "price_not_allowed",
    "off_tick",
    "date_passed",
    "bad_legs",
    "duplicate",
    "unknown_order",
    "too_late",
    "pending",  # a cancel of the order is waiting to be decided
    "expired",
    "trigger",  # a Triggering Event
    HouseCause,
]
