"""Order messages become the engine's commands."""

from datetime import date
from functools import lru_cache
from typing import Final, NamedTuple, TypeVar

from boxsim_engine.commands.orders import CancelOrder, NewOrder, ReplaceOrder
from boxsim_engine.terms.prices import parse_scaled
from boxsim_engine.terms.vocabulary import BUY, SELL, Capacity, Duration, Handling, OrderType
from boxsim_gateway.dialects.instruments import SERIES_TAGS, TermsError, read_date, read_symbol
from boxsim_gateway.session.session import Session
from boxsim_gateway.wire.fields import FIELDS, Fields, label

T = TypeVar("T")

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
HANDLINGS: Final[dict[str, Handling]] = {"1": "route", "3": "no_route", "4": "iso", "6": "no_exposure"}
# A and I are stock FIX's agency and individual orders. Every other stock letter counts as a broker-dealer.
CAPACITIES: Final[dict[str, Capacity]] = {
    "C": "customer",
    "T": "professional",
    "F": "broker_dealer",
    "M": "market_maker",
    "A": "customer",
    "I": "customer",
}
# Repeated in every report about the order. Text (58) is last, so that a reason can take its place.
ECHOED_TAGS: Final = (*SERIES_TAGS, 54, 40, 59, 432, 47, 77, 1, 76, 109, 439, 7900, 7901, 7906, 7910, 58)


class Standing(NamedTuple):
    """All of an order but its id, size and price. Clients repeat these, so each is worked out once."""

    memo: str
    fault: str = ""
    symbol: str = ""
    side: int = BUY
    order_type: OrderType = "limit"
    duration: Duration = "day"
    capacity: Capacity = "customer"
    handling: Handling = "no_route"
    expire_date: date | None = None


def new_order(session: Session, fields: Fields) -> NewOrder:
    memo, fault, symbol, side, order_type, duration, capacity, handling, expire_date = _standing(
        session.counterparty.role, tuple(map(fields.get, ECHOED_TAGS))
    )
    quantity = contracts(fields[38]) if 38 in fields else None
    if quantity is None:
        quantity, fault = 0, fault or f"{label(38)} must be a whole number of contracts"
    price = None
    if 44 in fields:
        price = cents(fields[44])
        if price is None:
            fault = fault or f"{label(44)} {fields[44]} is not a whole number of cents"
        elif order_type != "limit" and not price:
            price = None  # some clients send 44=0 with every unpriced order
    return NewOrder(
        session.comp_id,
        fields[11],
        symbol,
        side,
        quantity,
        price,
        order_type,
        duration,
        capacity,
        handling,
        memo,
        fault,
        expire_date,
        "order",
        fields.get(7901, ""),
        int(fields[7900]) if 7900 in fields else None,
    )


def replace(session: Session, fields: Fields) -> ReplaceOrder:
    return ReplaceOrder(fields[41], new_order(session, fields))


def cancel(session: Session, fields: Fields) -> CancelOrder:
    symbol = _symbol_if_named(tuple(map(fields.get, SERIES_TAGS)))
    return CancelOrder(session.comp_id, fields[11], fields[41], symbol, SIDES.get(fields[54], 0))


@lru_cache(maxsize=4096)
def cents(text: str) -> int | None:
    return _bounded(parse_scaled(text, 2))


@lru_cache(maxsize=4096)
def contracts(text: str) -> int | None:
    return _bounded(parse_scaled(text, 0))


def _bounded(number: int | None) -> int | None:
    """Anything this large is refused as over the limit, and need not be stored exactly."""
    return None if number is None else max(-(10**15), min(number, 10**15))


def echo(fields: Fields) -> str:
    return "".join(f"{tag}={fields[tag]}\x01" for tag in ECHOED_TAGS if tag in fields)


def _present(tags: tuple[int, ...], values: tuple[str | None, ...]) -> Fields:
    return {tag: value for tag, value in zip(tags, values, strict=True) if value is not None}


@lru_cache(maxsize=4096)
def _symbol_if_named(values: tuple[str | None, ...]) -> str:
    try:
        return read_symbol(_present(SERIES_TAGS, values))
    except TermsError:
        return ""


@lru_cache(maxsize=4096)
def _standing(role: str, values: tuple[str | None, ...]) -> Standing:
    fields = _present(ECHOED_TAGS, values)
    try:
        order_type = _choice(fields, 40, ORDER_TYPES, "")
        if fields.get(59) == "2":
            if order_type != "market":
                raise TermsError(f"{label(59)} 2 is for a Market-on-Opening order, which has 40=1")
            order_type = "market_on_opening"
        default_capacity = "M" if role == "market_maker" else "C"
        return Standing(
            echo(fields),
            "",
            fields.get(55, "") if fields.get(167) == "MLEG" else read_symbol(fields),
            _choice(fields, 54, SIDES, ""),
            order_type,
            _choice(fields, 59, DURATIONS, "0"),
            CAPACITIES.get(fields.get(47, default_capacity), "broker_dealer"),
            _choice(fields, 7906, HANDLINGS, "3"),
            read_date(fields[432]) if 432 in fields else None,
        )
    except TermsError as error:
        return Standing(echo(fields), str(error), side=SIDES.get(fields[54], BUY))


def _choice(fields: Fields, tag: int, choices: dict[str, T], default: str) -> T:
    value = fields.get(tag, default)
    if value not in choices:
        known = ", ".join(f"{code} {FIELDS[tag].values[code]}" for code in choices)
        raise TermsError(f"{label(tag)} {value} is not supported; use {known}")
    return choices[value]


TRANSLATORS: Final = {"D": new_order, "G": replace, "F": cancel}
