"""Complex Orders, and the definition and the list of strategies."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from msgspec.structs import replace

from boxsim_engine.commands import Command
from boxsim_engine.commands.orders import Leg, NewOrder, ReplaceOrder
from boxsim_engine.commands.strategies import AskStrategyList, DefineStrategy
from boxsim_engine.events.strategies import StrategyDefined, StrategyList, StrategyListed, StrategyRefused
from boxsim_engine.terms.series import parse_symbol
from boxsim_engine.terms.vocabulary import BUY
from boxsim_gateway.dialects import inquiries, orders, reports
from boxsim_gateway.dialects.instruments import TermsError, series_symbol
from boxsim_gateway.session.rejects import text_field
from boxsim_gateway.session.session import Session
from boxsim_gateway.wire.fields import Fields, label

if TYPE_CHECKING:
    from boxsim_gateway.gateway import Gateway

_NO_SYMBOL: Final = "[N/A]"


def new_order(session: Session, fields: Fields) -> NewOrder:
    entries: list[Fields] = fields[555]
    # Every report needs a Symbol, which this message may leave out.
    first = entries[0][600] if entries else _NO_SYMBOL
    series = parse_symbol(first)
    terms = orders.new_order(session, {55: series.root if series else first, **fields})
    try:
        if fields[167] != "MLEG":
            raise TermsError(f"{label(167)} must be MLEG, not {fields[167]}")
        if not entries:
            raise TermsError(f"a strategy has 2 to 4 legs, and {label(555)} is 0")
        legs = tuple(map(_order_leg, entries))
    except TermsError as error:
        return replace(terms, symbol="", fault=str(error))
    return replace(terms, symbol="", legs=legs, cancel_unbooked=fields.get(7910) == "Y")


def replace_order(session: Session, fields: Fields) -> ReplaceOrder:
    return ReplaceOrder(fields[41], new_order(session, fields))


def ask_securities(session: Session, fields: Fields) -> Command:
    """A request with legs defines a strategy. One for MLEG securities lists them, and any other lists series."""
    if fields[321] == "1" or (fields[321] == "0" and fields.get(146)):
        try:
            return DefineStrategy(session.comp_id, fields[320], tuple(map(_requested_leg, fields.get(146, ()))))
        except TermsError as error:
            return DefineStrategy(session.comp_id, fields[320], (), str(error))
    if fields.get(167) == "MLEG" and fields[321] != "2":
        scope = fields.get(48) or fields.get(55, "")
        return AskStrategyList(session.comp_id, fields[320], "" if scope in ("*", _NO_SYMBOL) else scope)
    return inquiries.ask_securities(session, fields)


def _order_leg(entry: Fields) -> Leg:
    series = parse_symbol(entry[600])
    if series is not None:
        symbol = series.symbol
    else:
        _require(entry, entry[654], 611, 612)
        if entry[608][:2] not in ("OC", "OP"):
            raise TermsError(f"{label(608)} must begin with OC for a call or OP for a put, not {entry[608]}")
        symbol = series_symbol(entry[600], entry[611], entry[608][1] == "C", entry[612])
    return Leg(symbol, orders.SIDES[entry[624]], _ratio(entry, 623), entry[654])


def _requested_leg(entry: Fields) -> Leg:
    series = parse_symbol(entry.get(309, "")) or parse_symbol(entry[311])
    if series is not None:
        symbol = series.symbol
    else:
        _require(entry, entry[311], 313, 314, 315, 316)
        if entry[315] not in ("0", "1"):
            raise TermsError(f"{label(315)} must be 0 for a put or 1 for a call, not {entry[315]}")
        symbol = series_symbol(entry[311], f"{entry[313]}{int(entry[314]):02d}", entry[315] == "1", entry[316])
    if entry.get(54) not in orders.SIDES:
        raise TermsError(f"the leg {symbol} needs {label(54)}, 1 or 2")
    return Leg(symbol, orders.SIDES[entry[54]], _ratio(entry, 319))


def _require(entry: Fields, name: str, *tags: int) -> None:
    if missing := [label(tag) for tag in tags if tag not in entry]:
        raise TermsError(f"the leg {name} has no OSI symbol, and lacks {', '.join(missing)}")


def _ratio(entry: Fields, tag: int) -> int:
    ratio = orders.contracts(entry.get(tag, "1"))
    if ratio is None:
        raise TermsError(f"{label(tag)} must be a whole number, not {entry[tag]}")
    return ratio


def report_definition(gateway: Gateway, event: StrategyDefined) -> None:
    head = _head(event.request_id, 1, 2 if event.is_revised else 1, 1)
    gateway.send(event.participant, "d", head + _definition(event.keys))


def report_refusal(gateway: Gateway, event: StrategyRefused) -> None:
    text = text_field(reports.reason(event.text, event.rule))
    gateway.send(event.participant, "d", _head(event.request_id, 1, 5, 0) + text)


def report_list(gateway: Gateway, event: StrategyList) -> None:
    total = len(event.strategies)
    if not total:
        gateway.send(event.participant, "d", _head(event.request_id, 1, 6, 0) + text_field("no strategy matches"))
    for part, keys in enumerate(event.strategies, 1):
        gateway.send(event.participant, "d", _head(event.request_id, part, 4, total) + _definition(keys))


def _head(request_id: str, part: int, response_type: int, total: int) -> str:
    return f"320={request_id}\x01322={request_id}-{part}\x01323={response_type}\x01393={total}\x01"


def _definition(keys: StrategyListed) -> str:
    entries = [
        f"{inquiries.security_entry(series)}319={leg.ratio}\x0154={1 if leg.side == BUY else 2}\x01"
        for leg in keys.legs
        if (series := parse_symbol(leg.symbol)) is not None
    ]
    return f"55={keys.root}\x0148={keys.symbol}\x01167=MLEG\x01146={len(entries)}\x01{''.join(entries)}"


TRANSLATORS: Final = {"AB": new_order, "AC": replace_order, "c": ask_securities}
REPORTERS: Final = {StrategyDefined: report_definition, StrategyRefused: report_refusal, StrategyList: report_list}
