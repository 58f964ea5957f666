"""The legs of a strategy, to and from the entries of a repeating group."""

from typing import Final

from boxsim_engine.commands.orders import Leg
from boxsim_engine.terms.series import parse_symbol
from boxsim_engine.terms.vocabulary import BUY, SELL
from boxsim_gateway.dialects import instructions
from boxsim_gateway.dialects.dialect import Dialect
from boxsim_gateway.dialects.instruments import as_leg, as_underlying, leg_symbol, underlying_symbol
from boxsim_gateway.dialects.refusals import ContradictionError, TermsError
from boxsim_gateway.session.session import Session
from boxsim_gateway.wire.fields import Fields, label
from boxsim_gateway.wire.numbers import contracts

_SIDES: Final = {"1": BUY, "2": SELL}


def read_legs(dialect: Dialect, fields: Fields) -> tuple[Leg, ...]:
    """From NoLegs (555)."""
    if not fields[555]:
        raise TermsError(f"a strategy has 2 to 4 legs, and {label(555)} is 0")
    return tuple([_order_leg(dialect, entry, fields) for entry in fields[555]])


def _order_leg(dialect: Dialect, entry: Fields, message: Fields) -> Leg:
    instructions.refuse_unsupported(dialect, entry)
    named = entry
    if dialect.name == "fix42" and parse_symbol(entry[600]):
        # Its layout requires LegCFICode, so beside an OSI symbol that may be a placeholder.
        named = {tag: value for tag, value in entry.items() if tag != 608}
    leg = _leg(leg_symbol(dialect.host, named), entry, 624, 623, entry.get(654, ""))
    if 687 in entry and contracts(entry[687]) != leg.ratio * (contracts(message.get(38, "0")) or 0):
        raise ContradictionError(f"{label(687)} {entry[687]} is not {label(38)} times {label(623)}")
    return leg


def read_related(dialect: Dialect, fields: Fields) -> tuple[Leg, ...]:
    """From NoRelatedSym (146), as FIX 4.2 defines a strategy."""
    return tuple([_leg(underlying_symbol(dialect.host, entry), entry, 54, 319, "") for entry in fields.get(146, ())])


def _leg(symbol: str, entry: Fields, side_tag: int, ratio_tag: int, ref_id: str) -> Leg:
    if entry.get(side_tag) not in _SIDES:
        raise TermsError(f"the leg {symbol} needs {label(side_tag)}, 1 or 2")
    ratio = contracts(entry.get(ratio_tag, "1"))
    if ratio is None:
        raise TermsError(f"{label(ratio_tag)} must be a whole number, not {entry[ratio_tag]}")
    return Leg(symbol, _SIDES[entry[side_tag]], ratio, ref_id)


def mismatch(dialect: Dialect, session: Session, fields: Fields) -> str:
    """For a cancel: what is wrong if its legs are not those of the order that it names."""
    latest = dialect.host.latest_step(session.comp_id, fields[41])
    if latest is None or _unordered(read_legs(dialect, fields)) == _unordered(latest.terms.legs):
        return ""
    return "the legs are not the order's"


def _unordered(legs: tuple[Leg, ...]) -> list[tuple[str, int, int]]:
    return sorted((leg.symbol, leg.side, leg.ratio) for leg in legs)


def leg_entry(dialect: Dialect, leg: Leg) -> Fields:
    """In the tags of both groups. A message's layout takes its own."""
    series, side = {**dialect.instrument(leg.symbol), 48: leg.symbol}, 1 if leg.side == BUY else 2
    return {**as_underlying(series), 319: leg.ratio, 54: side, **as_leg(series), 603: 8, 623: leg.ratio, 624: side}
