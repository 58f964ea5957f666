"""Order messages become the engine's commands."""

from datetime import date
from typing import Final

from boxsim_engine.commands.orders import CancelOrder, NewOrder, ReplaceOrder
from boxsim_engine.terms.series import canonical_symbol
from boxsim_engine.terms.vocabulary import BUY, SELL, Capacity, Duration, Handling, OrderType
from boxsim_gateway.dialects import instructions, legs
from boxsim_gateway.dialects.dialect import Dialect
from boxsim_gateway.dialects.echo import Echo
from boxsim_gateway.dialects.instruments import NO_SYMBOL, read_date, read_symbol, usual_symbol
from boxsim_gateway.dialects.refusals import ContradictionError, TermsError
from boxsim_gateway.session.session import Session
from boxsim_gateway.wire.fields import FIELDS, Fields, label
from boxsim_gateway.wire.numbers import cents, contracts, price_text, whole_number
from boxsim_gateway.wire.usual_orders import UsualOrder

SIDES: Final = {"1": BUY, "2": SELL}
ORDER_TYPES: Final[dict[str, OrderType]] = {"1": "market", "2": "limit", "K": "box_top"}
DURATIONS: Final[dict[str, Duration]] = {
    "0": "day",
    "1": "gtc",
    "2": "day",
    "3": "fill_and_kill",
    "4": "fill_or_kill",
    "6": "gtd",
    "W": "session",
}
HANDLINGS: Final[dict[str, Handling]] = {
    "1": "route",
    "2": "no_filter",
    "3": "no_route",
    "4": "iso",
    "6": "no_exposure",
}
# A and I are stock FIX's agency and individual orders. Every other stock letter counts as a broker-dealer.
CAPACITIES: Final[dict[str, Capacity]] = {
    "C": "customer",
    "T": "professional",
    "F": "broker_dealer",
    "M": "market_maker",
    "A": "customer",
    "I": "customer",
}
DURATION_CODES: Final = {name: code for code, name in DURATIONS.items() if code != "2"}

_HEADER_TAGS: Final = (8, 9, 35, 34, 49, 56, 52, 50, 57, 43, 97, 122, 369)
_SERIES_TAGS: Final = (55, 167, 200, 205, 201, 202)
# An order with no other tags than these needs no search for routes, instructions or other spellings.
_USUAL_TAGS: Final = frozenset((*_HEADER_TAGS, *_SERIES_TAGS, 11, 41, 37, 21, 54, 38, 40, 44, 59, 60, 47, 77, 1, 58))


def is_usual(fields: Fields) -> bool:
    return _USUAL_TAGS.issuperset(fields)


def stock_terms(dialect: Dialect, session: Session, fields: Fields, echo: Echo, is_usual: bool) -> NewOrder:
    """Raises TermsError."""
    symbol = usual_symbol(fields) if is_usual else ""
    if not symbol:
        is_strategy = fields.get(167) == "MLEG"
        symbol = strategy_symbol(dialect, fields) if is_strategy else read_symbol(dialect.host, fields)
    order_type = ORDER_TYPES.get(fields[40])
    side = SIDES.get(fields[54])
    duration_code: str = fields.get(59, "0")
    duration = DURATIONS.get(duration_code)
    if order_type is None or side is None or duration is None:
        raise _unsupported(fields, 40 if order_type is None else 54 if side is None else 59)
    if duration_code == "2":
        if order_type != "market":
            raise TermsError(f"{label(59)} 2 is for a Market-on-Opening order, which has 40=1")
        order_type = "market_on_opening"
    price = read_price(fields)
    if order_type != "limit" and price == 0:
        price = None  # some clients send 44=0 with every unpriced order
    capacity: Capacity = "market_maker" if session.is_market_maker else "customer"
    stated = CAPACITIES.get(fields[47], "broker_dealer") if 47 in fields else None
    handling: Handling = "no_route"
    expire_date: date | None = None
    expire_time: int | None = None
    directed_to = ""
    auction_number: int | None = None
    if is_usual:
        capacity = stated or capacity
    else:
        instructions.refuse_unsupported(dialect, fields)
        capacity = instructions.stated_capacity(fields, stated, capacity)
        handling = HANDLINGS[fields.get(7906, "3")]
        if (432 in fields or 126 in fields) and instructions.good_till(dialect, fields):
            duration = "gtd"
            if 126 in fields:
                expire_time = instructions.expire_time(dialect, fields)
            else:
                expire_date = read_date(fields[432])
        directed_to = fields.get(7901, "")
        auction_number = int(fields[7900]) if 7900 in fields else None
    return NewOrder(
        session.comp_id,
        fields[11],
        symbol,
        side,
        read_quantity(fields),
        price,
        order_type,
        duration,
        capacity,
        handling,
        "",
        "",
        expire_date,
        "order",
        directed_to,
        auction_number,
        (),
        False,
        expire_time,
        echo,
    )


def usual_terms(session: Session, order: UsualOrder, echo: Echo) -> NewOrder:
    """What `stock_terms` makes of the same message."""
    capacity: Capacity = "market_maker" if session.is_market_maker else "customer"
    is_limit = order.order_type == "2"
    return NewOrder(
        session.comp_id,
        order.cl_ord_id,
        order.symbol,
        BUY if order.side == "1" else SELL,
        order.quantity,
        order.price if is_limit else None,
        "limit" if is_limit else "market",
        DURATIONS[order.duration or "0"],
        CAPACITIES.get(order.capacity, "broker_dealer") if order.capacity else capacity,
        "no_route",
        "",
        "",
        None,
        "order",
        "",
        None,
        (),
        False,
        None,
        echo,
    )


def usual_cancel(session: Session, request: UsualOrder) -> CancelOrder:
    side, order_id = BUY if request.side == "1" else SELL, whole_number(request.order_id) if request.order_id else 0
    return CancelOrder(
        session.comp_id, request.cl_ord_id, request.orig_cl_ord_id, request.symbol, side, False, order_id
    )


def strategy_symbol(dialect: Dialect, fields: Fields) -> str:
    """In Symbol, or in SecurityID beside the root, as our own definitions and reports have it."""
    name, listed = canonical_symbol(fields.get(55, "")), canonical_symbol(fields.get(48, ""))
    if not listed or fields.get(555) or dialect.host.listed(listed) != [listed]:
        return name
    if name not in ("", NO_SYMBOL, listed, listed.rpartition("_")[0]):
        raise ContradictionError(f"{label(55)} {fields[55]} and {label(48)} {fields[48]} contradict each other")
    return listed


def faulty_terms(session: Session, fields: Fields, fault: str, echo: Echo) -> NewOrder:
    side, quantity = SIDES.get(fields[54], BUY), contracts(fields.get(38, "0")) or 0
    return NewOrder(session.comp_id, fields[11], "", side, quantity, fault=fault, echo=echo)


def read_quantity(fields: Fields) -> int:
    if 38 not in fields:
        raise TermsError(f"{label(38)} is missing")
    quantity = contracts(fields[38])
    if quantity is None:
        raise TermsError(f"{label(38)} must be a whole number of contracts")
    return quantity


def read_price(fields: Fields) -> int | None:
    if 44 not in fields:
        return None
    price = cents(fields[44])
    if price is None:
        raise TermsError(f"{label(44)} {fields[44]} is not a whole number of cents")
    return price


def _unsupported(fields: Fields, tag: int) -> TermsError:
    known = ", ".join(f"{code} {name}" for code, name in FIELDS[tag].values.items() if name)
    return TermsError(f"{label(tag)} {fields[tag]} is not supported; use {known}")


def new_order(dialect: Dialect, session: Session, fields: Fields) -> NewOrder:
    return dialect.new_order(session, fields)


def replace(dialect: Dialect, session: Session, fields: Fields) -> ReplaceOrder:
    return ReplaceOrder(
        fields[41], dialect.new_order(session, restated(dialect, session, fields)), named_order_id(fields)
    )


def restated(dialect: Dialect, session: Session, fields: Fields) -> Fields:
    """A replace keeps the size or the limit that it leaves out. QuickFIX's sample clients send only what changes."""
    lacks_price = 44 not in fields and fields[40] == "2"
    if 38 in fields and not lacks_price:
        return fields
    latest = dialect.host.latest_step(session.comp_id, fields[41])
    if latest is None:
        return fields
    kept: Fields = {38: str(latest.terms.quantity)}
    if lacks_price and latest.terms.price is not None:
        kept[44] = price_text(latest.terms.price)
    return {**kept, **fields}


def cancel(dialect: Dialect, session: Session, fields: Fields) -> CancelOrder:
    """The series is checked against the order if the message names one, and so are the legs."""
    symbol = fault = ""
    try:
        if fields.get(555):
            fault = legs.mismatch(dialect, session, fields)
        elif 55 in fields or 48 in fields:
            symbol = read_symbol(dialect.host, fields)
    except ContradictionError as error:
        fault = str(error)
    except TermsError:
        pass  # a root alone is all that FIX asks for
    side = SIDES.get(fields[54], 0)
    return CancelOrder(session.comp_id, fields[11], fields[41], symbol, side, False, named_order_id(fields), fault)


def named_order_id(fields: Fields) -> int:
    """0 if there is none. Some clients send a placeholder until they know it."""
    return whole_number(fields[37]) if 37 in fields else 0
