"""Complex Orders in the multileg messages."""

from typing import Final

from msgspec.structs import replace

from boxsim_engine.commands.orders import Leg, NewOrder, ReplaceOrder
from boxsim_engine.terms.series import parse_symbol
from boxsim_gateway.dialects.dialect import Dialect
from boxsim_gateway.dialects.instruments import NO_SYMBOL
from boxsim_gateway.dialects.legs import read_legs
from boxsim_gateway.dialects.orders import named_order_id, restated
from boxsim_gateway.dialects.refusals import ContradictionError, TermsError
from boxsim_gateway.session.session import Session
from boxsim_gateway.wire.fields import Fields, label

_AS_DEFINED_OR_OPPOSITE: Final = {"B": "1", "C": "2"}  # FIX 4.4's sides for a strategy


def new_order(dialect: Dialect, session: Session, fields: Fields) -> NewOrder:
    """With no legs, the message is for the listed strategy that it names."""
    legs: tuple[Leg, ...] = ()
    fault = ""
    is_listed = not fields[555] and (48 in fields or "_" in fields.get(55, ""))
    try:
        if fields.get(167, "MLEG") != "MLEG":
            raise TermsError(f"{label(167)} must be MLEG, not {fields[167]}")
        if not is_listed:
            legs = read_legs(dialect, fields)
            _check_root(dialect, fields, legs)
    except TermsError as error:
        fault = str(error)
    # Every report needs a Symbol, which this message may leave out.
    first = _root(fields[555][0][600]) if fields[555] else NO_SYMBOL
    side = _AS_DEFINED_OR_OPPOSITE.get(fields[54], fields[54])
    terms = dialect.new_order(session, {55: first, 167: "MLEG", **fields, 54: side}, fault)
    return replace(terms, symbol=terms.symbol if is_listed else "", legs=legs, cancel_unbooked=fields.get(7910) == "Y")


def replace_order(dialect: Dialect, session: Session, fields: Fields) -> ReplaceOrder:
    terms = new_order(dialect, session, restated(dialect, session, fields))
    return ReplaceOrder(fields[41], terms, named_order_id(fields))


def _root(symbol: str) -> str:
    series = parse_symbol(symbol)
    return symbol if series is None else series.root


def _check_root(dialect: Dialect, fields: Fields, legs: tuple[Leg, ...]) -> None:
    """Symbol may be any label, but not the name of another class. An underlying such as SPX may stand for SPXW."""
    name = fields.get(55, "").upper()
    if name and not any(leg.symbol.startswith(name) for leg in legs):
        named = dialect.host.listed(name)
        if named and named != [name]:
            raise ContradictionError(f"{label(55)} {fields[55]} and the legs' {label(600)} contradict each other")
