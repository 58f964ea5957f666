"""AuctionRequest, and the messages between the exchange and an Executing Participant."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from boxsim_engine.commands.auctions import AuctionDirectedOrder, AuctionKind, ReleaseDirectedOrder, StartAuction
from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.events.auctions import DirectedAnswerRefused, OrderDirected
from boxsim_engine.terms.vocabulary import BUY
from boxsim_gateway.dialects import orders
from boxsim_gateway.dialects.instruments import series_fields
from boxsim_gateway.dialects.orders import cents, contracts
from boxsim_gateway.dialects.reports import price_text, reason
from boxsim_gateway.session.rejects import BusinessError, text_field
from boxsim_gateway.session.session import Session
from boxsim_gateway.wire.fields import Fields, label
from boxsim_gateway.wire.timestamps import stamp

if TYPE_CHECKING:
    from boxsim_gateway.gateway import Gateway

_KINDS: Final[dict[str, AuctionKind]] = {"G": "pip", "C": "facilitation", "B": "solicitation"}
_OTHER_SIDES: Final = {"1": "2", "2": "1"}
_ORDER_TYPES: Final = {name: code for code, name in orders.ORDER_TYPES.items()}
_AUTO_MATCH: Final = "J"


def auction_request(session: Session, fields: Fields) -> StartAuction | AuctionDirectedOrder:
    limit = _number(fields, 639) or None
    options = (639 in fields or fields.get(854) == _AUTO_MATCH, limit, _number(fields, 9461) or 0)
    entries = fields.get(7904, [])
    if 37 in fields:
        if fields.get(9383, "G") != "G":
            raise BusinessError(0, f"a Directed Order can go only to the PIP, so {label(9383)} must be G")
        if len(entries) > 2:
            raise BusinessError(0, f"{label(7904)} can have two entries at most; the last is the contra order")
        primary = _primary(session, fields, entries[-1] if entries else {11: ""})
        return AuctionDirectedOrder(_order_id(fields), primary, *options)
    for tag in (55, 54, 7904):
        if tag not in fields:
            raise BusinessError(5, f"{label(tag)} is required unless {label(37)} names a Directed Order")
    if len(entries) != 2:
        raise BusinessError(0, f"{label(7904)} must have two entries: the agency order, then the contra order")
    agency = {**fields, 40: fields.get(40, "2"), 47: "C", **entries[0]}
    if agency[40] != "2":
        agency.pop(44, None)  # the start price, not this order's limit
    kind = _KINDS[fields.get(9383, "G")]
    return StartAuction(kind, orders.new_order(session, agency), _contra(session, fields, entries[1]), *options)


def _contra(session: Session, fields: Fields, entry: Fields) -> NewOrder:
    capacity = "M" if session.counterparty.role == "market_maker" else "F"
    side = _OTHER_SIDES.get(fields[54], fields[54])
    return orders.new_order(session, {**fields, 54: side, 40: "2", 47: capacity, **entry})


def _primary(session: Session, fields: Fields, entry: Fields) -> NewOrder:
    """Whatever the message leaves out, the engine takes from the Directed Order."""
    if 55 in fields and 54 in fields:
        return _contra(session, {38: "0", **fields}, entry)
    return NewOrder(
        session.comp_id,
        entry[11],
        "",
        -orders.SIDES.get(fields.get(54, ""), 0),
        _number(fields, 38) or 0,
        _number(fields, 44),
        capacity=orders.CAPACITIES.get(entry.get(47, "M"), "broker_dealer"),
    )


def release(session: Session, fields: Fields) -> ReleaseDirectedOrder:
    return ReleaseDirectedOrder(session.comp_id, _order_id(fields), _number(fields, 44), _number(fields, 38))


def _order_id(fields: Fields) -> int:
    text = fields[37]
    if not (text.isascii() and text.isdigit() and len(text) < 19):
        raise BusinessError(1, f"no order {text[:40]} was directed to you")
    return int(text)


def _number(fields: Fields, tag: int) -> int | None:
    if tag not in fields:
        return None
    is_price = tag in (44, 639)
    number = cents(fields[tag]) if is_price else contracts(fields[tag])
    if number is None:
        raise BusinessError(0, f"{label(tag)} must be a whole number of {'cents' if is_price else 'contracts'}")
    return number


def notify(gateway: Gateway, event: OrderDirected) -> None:
    terms = event.terms
    limit = "" if terms.price is None else f"44={price_text(terms.price)}\x01"
    guarantee = ""
    if event.guaranteed_size:
        price_tag, size_tag = (133, 135) if terms.side == BUY else (132, 134)
        guarantee = f"{price_tag}={price_text(event.guaranteed_price)}\x01{size_tag}={event.guaranteed_size}\x01"
    gateway.send(
        event.executing_participant,
        "UD",
        f"37={event.order_id}\x01109={terms.participant}\x01{series_fields(terms.symbol)}"
        f"54={1 if terms.side == BUY else 2}\x0138={terms.quantity}\x0140={_ORDER_TYPES[terms.order_type]}\x01{limit}"
        f"47={'C' if terms.capacity == 'customer' else 'T'}\x01{guarantee}"
        f"126={stamp(event.deadline)}\x0160={stamp(event.time)}\x01",
    )


def refuse_answer(gateway: Gateway, event: DirectedAnswerRefused) -> None:
    gateway.send(
        event.participant,
        "j",
        f"372={'UR' if event.is_release else 'PI'}\x01379={event.order_id}\x01"
        f"380={1 if event.cause == 'unknown_order' else 0}\x01{text_field(reason(event.text, event.rule))}",
    )


TRANSLATORS: Final = {"PI": auction_request, "UR": release}
REPORTERS: Final = {OrderDirected: notify, DirectedAnswerRefused: refuse_answer}
