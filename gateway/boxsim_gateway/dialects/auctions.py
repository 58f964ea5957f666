"""AuctionRequest, and the messages between the exchange and an Executing Participant."""

from typing import Final

from boxsim_engine.commands import Command
from boxsim_engine.commands.auctions import (
    AuctionDirectedOrder,
    AuctionKind,
    CrossCustomerOrders,
    ReleaseDirectedOrder,
    StartAuction,
)
from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.events.auctions import DirectedAnswerRefused, OrderDirected
from boxsim_engine.terms.vocabulary import BUY
from boxsim_gateway.dialects.dialect import Dialect
from boxsim_gateway.dialects.instructions import stated_capacity
from boxsim_gateway.dialects.instruments import names_series, read_symbol
from boxsim_gateway.dialects.orders import CAPACITIES, SIDES
from boxsim_gateway.dialects.refusals import FIELD_MISSING, OTHER, UNKNOWN_ID, BusinessError, TermsError, reason
from boxsim_gateway.session.session import Session
from boxsim_gateway.wire.fields import Fields, label
from boxsim_gateway.wire.numbers import cents, contracts, whole_number

PIP: Final = "G"
CROSS: Final = "X"
KINDS: Final[dict[str, AuctionKind]] = {PIP: "pip", "C": "facilitation", "B": "solicitation"}
OTHER_SIDES: Final = {"1": "2", "2": "1"}
AUTO_MATCH: Final = "J"


def auction_request(dialect: Dialect, session: Session, fields: Fields) -> Command:
    """In a stock dialect the agency order comes first."""
    entries = fields.get(7904, [])
    if fields.get(7388, "2") not in ("0", "1", "2", "N") and not dialect.config.ignores_unsupported_instructions:
        raise BusinessError(OTHER, f"{label(7388)} is 2 for a contingent auction, and otherwise 0, 1 or N")
    if 37 in fields:
        if len(entries) > 2:
            raise BusinessError(OTHER, f"{label(7904)} can have two entries at most; the last is the contra order")
        return for_directed_order(fields, _primary(dialect, session, fields, entries[-1] if entries else {11: ""}))
    for tag in (55, 54, 7904):
        if tag not in fields:
            raise BusinessError(FIELD_MISSING, f"{label(tag)} is required unless {label(37)} names a Directed Order")
    if len(entries) != 2:
        raise BusinessError(OTHER, f"{label(7904)} must have two entries: the agency order, then the contra order")
    if fields.get(9383) == CROSS and not fields.keys().isdisjoint((639, 854, 9461)):
        raise BusinessError(OTHER, f"a Customer Cross has no {label(639)}, {label(854)} or {label(9461)}")
    agency = {**fields, 40: fields.get(40, "2"), **_with_capacity(entries[0], "C")}
    if agency[40] != "2":
        agency.pop(44, None)  # the start price, not this order's limit
    return start(fields, dialect.new_order(session, agency), _contra(dialect, session, fields, entries[1]))


def start(fields: Fields, agency: NewOrder, contra: NewOrder) -> Command:
    kind, is_contingent = fields.get(9383, PIP), fields.get(7388) == "2"
    if kind != CROSS:
        return StartAuction(KINDS[kind], agency, contra, *_options(fields), is_contingent)
    if is_contingent and not agency.fault:
        raise BusinessError(OTHER, f"a Customer Cross cannot have {label(7388)} 2")
    return CrossCustomerOrders(agency, contra)


def for_directed_order(fields: Fields, primary: NewOrder) -> AuctionDirectedOrder:
    if fields.get(9383, PIP) != PIP or fields.get(7388) == "2":
        text = f"a Directed Order can go only to the PIP, so {label(9383)} must be G and {label(7388)} cannot be 2"
        raise BusinessError(OTHER, text)
    return AuctionDirectedOrder(_order_id(fields), primary, *_options(fields))


def _options(fields: Fields) -> tuple[bool, int | None, int]:
    """Whether to auto-match and how far, and the surrender quantity."""
    return 639 in fields or fields.get(854) == AUTO_MATCH, _number(fields, 639) or None, _number(fields, 9461) or 0


def _with_capacity(entry: Fields, default: str) -> Fields:
    return entry if 528 in entry or 529 in entry else {47: default, **entry}


def _contra(dialect: Dialect, session: Session, fields: Fields, entry: Fields) -> NewOrder:
    capacity = "C" if fields.get(9383) == CROSS else "M" if session.counterparty.role == "market_maker" else "F"
    side = OTHER_SIDES.get(fields[54], fields[54])
    return dialect.new_order(session, {**fields, 54: side, 40: "2", **_with_capacity(entry, capacity)})


def _primary(dialect: Dialect, session: Session, fields: Fields, entry: Fields) -> NewOrder:
    """Whatever the message leaves out, the engine takes from the Directed Order."""
    if 55 in fields and 54 in fields:
        return _contra(dialect, session, {38: "0", **fields}, entry)
    try:
        symbol = read_symbol(dialect.host, fields) if names_series(fields) else ""
        capacity = stated_capacity(
            entry, CAPACITIES.get(entry[47], "broker_dealer") if 47 in entry else None, "market_maker"
        )
    except TermsError as error:
        raise BusinessError(OTHER, str(error)) from None
    side, quantity = -SIDES.get(fields.get(54, ""), 0), _number(fields, 38) or 0
    echo = dialect.bare_echo({**fields, **entry})
    return NewOrder(
        session.comp_id, entry[11], symbol, side, quantity, _number(fields, 44), capacity=capacity, echo=echo
    )


def release(dialect: Dialect, session: Session, fields: Fields) -> ReleaseDirectedOrder:
    return ReleaseDirectedOrder(session.comp_id, _order_id(fields), _number(fields, 44), _number(fields, 38))


def _order_id(fields: Fields) -> int:
    order_id = whole_number(fields[37])
    if not order_id:
        raise BusinessError(UNKNOWN_ID, f"no order {fields[37][:40]} was directed to you")
    return order_id


def _number(fields: Fields, tag: int) -> int | None:
    if tag not in fields:
        return None
    is_price = tag in (44, 639)
    number = cents(fields[tag]) if is_price else contracts(fields[tag])
    if number is None:
        raise BusinessError(OTHER, f"{label(tag)} must be a whole number of {'cents' if is_price else 'contracts'}")
    return number


def notify(dialect: Dialect, session: Session, event: OrderDirected) -> None:
    terms = event.terms
    notice: Fields = {
        37: dialect.order_id(event.order_id),
        109: terms.participant,
        **dialect.instrument(terms.symbol),
        54: 1 if terms.side == BUY else 2,
        38: terms.quantity,
        40: dialect.type_codes[terms.order_type],
        44: None if terms.price is None else dialect.price(terms.price),
        47: "C" if terms.capacity == "customer" else "T",
        126: dialect.time(event.deadline),
        60: dialect.time(event.time),
    }
    if event.guaranteed_size:
        price_tag, size_tag = (133, 135) if terms.side == BUY else (132, 134)
        notice[price_tag], notice[size_tag] = dialect.price(event.guaranteed_price), event.guaranteed_size
    session.send("UD", dialect.write("UD", notice))


def refuse_answer(dialect: Dialect, session: Session, event: DirectedAnswerRefused) -> None:
    session.answer(
        "j",
        {
            372: "UR" if event.is_release else "PI",
            379: dialect.order_id(event.order_id),
            380: UNKNOWN_ID if event.cause == "unknown_order" else OTHER,
            58: reason(event.text, event.rule),
        },
    )
