"""Complex Orders that bring their own legs."""

from typing import Final

from msgspec.structs import replace

from boxsim_engine.commands.orders import Leg, NewOrder, ReplaceOrder
from boxsim_engine.terms.series import parse_symbol
from boxsim_gateway.dialects.dialect import Dialect
from boxsim_gateway.dialects.instruments import NO_SYMBOL
from boxsim_gateway.dialects.legs import read_legs
from boxsim_gateway.dialects.orders import named_order_id
from boxsim_gateway.dialects.refusals import TermsError
from boxsim_gateway.session.session import Session
from boxsim_gateway.wire.fields import Fields, label

_AS_DEFINED_OR_OPPOSITE: Final = {"B": "1", "C": "2"}  # FIX 4.4's sides for a strategy


def new_order(dialect: Dialect, session: Session, fields: Fields) -> NewOrder:
    legs: tuple[Leg, ...] = ()
    fault = ""
    try:
        if fields.get(167, "MLEG") != "MLEG":
            raise TermsError(f"{label(167)} must be MLEG, not {fields[167]}")
        legs = read_legs(dialect, fields)
    except TermsError as error:
        fault = str(error)
    # Every report needs a Symbol, which this message may leave out.
    first = fields[555][0][600] if fields[555] else NO_SYMBOL
    series = parse_symbol(first)
    side = _AS_DEFINED_OR_OPPOSITE.get(fields[54], fields[54])
    terms = dialect.new_order(session, {55: series.root if series else first, 167: "MLEG", **fields, 54: side}, fault)
    return replace(terms, symbol="", legs=legs, cancel_unbooked=fields.get(7910) == "Y")


def replace_order(dialect: Dialect, session: Session, fields: Fields) -> ReplaceOrder:
    return ReplaceOrder(fields[41], new_order(dialect, session, fields), named_order_id(fields))
