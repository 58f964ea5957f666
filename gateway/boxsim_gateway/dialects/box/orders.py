"""BOX's order messages become the engine's commands."""

from typing import Final

from msgspec.structs import replace

from boxsim_engine.commands.orders import CancelOrder, Leg, NewOrder, ReplaceOrder
from boxsim_engine.terms.series import parse_symbol
from boxsim_engine.terms.vocabulary import Capacity, Duration, Handling, OrderType
from boxsim_gateway.dialects import legs, orders
from boxsim_gateway.dialects.box import codes
from boxsim_gateway.dialects.box.codes import CodedError
from boxsim_gateway.dialects.box.forms import is_root
from boxsim_gateway.dialects.dialect import Dialect
from boxsim_gateway.dialects.echo import PARTS, Echo
from boxsim_gateway.dialects.instruments import NO_SYMBOL, read_date, read_symbol
from boxsim_gateway.dialects.refusals import UNKNOWN_SECURITY, BusinessError, TermsError
from boxsim_gateway.session.session import Session, reverse_route
from boxsim_gateway.wire.fields import Fields, label
from boxsim_gateway.wire.numbers import cents, contracts, scaled
from boxsim_gateway.wire.writer import repeat

ORDER_TYPES: Final[dict[str, OrderType]] = {"2": "limit", "V": "market", "O": "market_on_opening", "1": "box_top"}
DURATIONS: Final[dict[str, Duration]] = {"0": "day", "1": "gtc", "3": "fill_and_kill", "6": "gtd", "W": "session"}
HANDLINGS: Final[dict[str, Handling]] = orders.HANDLINGS
# The other letters are kinds of broker-dealer and away market maker.
CAPACITIES: Final[dict[str, Capacity]] = {
    "C": "customer",
    "T": "professional",
    "F": "broker_dealer",
    "M": "market_maker",
}

# The values of 7906 that each kind of order may have: for a customer, a broker-dealer and a Market Maker.
_ALLOWED_HANDLINGS: Final = {
    "an order": ("134", "34", "234"),
    "a Directed Order": ("13", "3", "23"),
    "a Complex Order": ("36", "36", "36"),
    "an auction or a cross": ("3", "3", "3"),
    "a contingent auction": ("2", "2", "2"),
}
_COLUMNS: Final = {"C": 0, "T": 0, "M": 2}

# The parts that this dialect adds to an echo. Each of the first three is left out of some reports.
POSITION: Final = PARTS  # 77
HANDL_INST: Final = PARTS + 1  # 21
FILTER: Final = PARTS + 2  # 7906
AUCTION: Final = PARTS + 3  # the fields of the AuctionRequest that made the order
MESSAGE_TYPE: Final = PARTS + 4  # not a field: the MsgType that the order came in


def read_terms(dialect: Dialect, session: Session, fields: Fields, fault: str) -> NewOrder:
    if not fault:
        try:
            return _terms(dialect, session, fields)
        except CodedError as error:
            fault = str(error)
    price = scaled(fields.get(44, "0"), 3)
    limit = None if 44 not in fields else fields[44] if price is None else f"{price / 1000:.3f}"
    as_sent = dialect.write("8", {54: fields[54], 38: fields[38], 40: fields[40], 44: limit, 59: fields.get(59, "0")})
    return orders.faulty_terms(session, fields, fault, make_echo(dialect, fields, as_sent))


def _terms(dialect: Dialect, session: Session, fields: Fields) -> NewOrder:
    is_strategy = fields[167] == "MLEG"
    symbol = instrument_symbol(dialect, fields)
    quantity = contracts(fields[38])
    if quantity is None:
        raise CodedError(f"{label(38)} must be a whole number of contracts", codes.QUANTITY)
    price = cents(fields[44]) if 44 in fields else None
    if price is None and 44 in fields:
        raise CodedError(f"{label(44)} {fields[44]} is not a whole number of cents", codes.OFF_TICK)
    duration = fields.get(59, "0")
    if is_strategy and (fields[40] == "O" or duration in "16" or 18 in fields):
        tag = 40 if fields[40] == "O" else 18 if 18 in fields else 59
        raise CodedError(f"{label(tag)} {fields[tag]} is for a series only")
    if not is_strategy and fields.get(77, "O") not in "OC":
        raise CodedError(f"{label(77)} {fields[77]} is for a strategy only")
    if (432 in fields) != (duration == "6"):
        raise CodedError(f"{label(59)} 6 and {label(432)} go together")
    try:
        expire_date = read_date(fields[432]) if 432 in fields else None
    except TermsError as error:
        raise CodedError(str(error)) from None
    if expire_date is not None and (series := parse_symbol(symbol)) and expire_date > series.expiry:
        raise CodedError(f"{label(432)} is after the series expires", codes.AFTER_EXPIRY)
    return NewOrder(
        session.comp_id,
        fields[11],
        symbol,
        orders.SIDES[fields[54]],
        quantity,
        price,
        ORDER_TYPES[fields[40]],
        DURATIONS[duration],
        CAPACITIES.get(fields[47], "broker_dealer"),
        _handling(fields),
        expire_date=expire_date,
        directed_to=_executing_participant(dialect, fields[7901]) if 7901 in fields else "",
        auction_number=int(fields[7900]) if 7900 in fields and fields[35] != "PI" else None,
        echo=make_echo(dialect, fields, ""),
    )


def instrument_symbol(dialect: Dialect, fields: Fields) -> str:
    """The series, or the listed strategy."""
    name: str = fields[55]
    if fields[167] == "MLEG" and 555 in fields:
        return ""
    if fields[167] == "MLEG" and parse_symbol(name) is None:
        return name
    if not is_root(name):
        raise CodedError(f"no instrument has the symbol {name[:30]}", codes.UNKNOWN_INSTRUMENT)
    try:
        return read_symbol(dialect.host, fields)
    except TermsError as error:
        raise CodedError(str(error), codes.UNKNOWN_INSTRUMENT) from None


def _handling(fields: Fields) -> Handling:
    if fields[35] == "PI":
        kind = "a contingent auction" if 7388 in fields else "an auction or a cross"
    elif fields[167] == "MLEG":
        kind = "a Complex Order"
    else:
        kind = "an auction or a cross" if 7900 in fields else "a Directed Order" if 7901 in fields else "an order"
    if 18 in fields and 7906 in fields:
        raise CodedError(f"{label(18)} and {label(7906)} cannot both be given")
    code = "4" if 18 in fields else fields.get(7906, "2" if 7388 in fields else "3")
    if code not in _ALLOWED_HANDLINGS[kind][_COLUMNS.get(fields[47], 1)]:
        named = "18=f" if 18 in fields else f"7906={code}"
        raise CodedError(f"{named} is not allowed in {kind} with 47={fields[47]}")
    return HANDLINGS[code]


def _executing_participant(dialect: Dialect, name: str) -> str:
    """A CompID, or the firm of a Market Maker."""
    listed = dialect.config.counterparties
    makers = [each for each in listed if each.role == "market_maker" and name in (each.comp_id, each.firm)]
    return name if not makers or any(each.comp_id == name for each in makers) else makers[0].comp_id


def make_echo(dialect: Dialect, fields: Fields, as_sent: str) -> Echo:
    if 202 in fields and fields.get(167) == "OPT":
        strike = fields[202].lstrip("0") if "." not in fields[202] else fields[202].strip("0").rstrip(".")
        named = {**fields, 202: "0" + strike if strike[:1] in ("", ".") else strike, 205: int(fields[205])}
        instrument = repeat((55, 167, 200, 205, 201, 202), named)
    else:
        instrument = repeat((55, 167), fields)
    return (
        dialect.name,
        reverse_route(fields),
        instrument,
        repeat((47, 1, 18, 76, 432, 439), fields),
        repeat((58,), fields),
        as_sent,
        repeat((77,), fields),
        repeat((21,), fields),
        repeat((7906,), fields),
        auction_fields(dialect, fields) if fields[35] == "PI" else "",
        fields[35],
    )


def auction_fields(dialect: Dialect, fields: Fields) -> str:
    limit = cents(fields[639]) if 639 in fields else None
    return repeat((9383, 7388, 854, 639, 9461), {9383: "G", **fields, **({639: dialect.price(limit)} if limit else {})})


def replace_order(dialect: Dialect, session: Session, fields: Fields) -> ReplaceOrder:
    """A replace without 77 keeps the old one. AC has no 7906, so it keeps that too."""
    is_multileg = fields[35] == "AC"
    terms = complex_order(dialect, session, fields) if is_multileg else dialect.new_order(session, fields)
    latest = dialect.host.latest_step(session.comp_id, fields[41])
    if latest is not None:
        before, echo = dialect.echo_of(latest.terms), list(terms.echo)
        for part in (POSITION, FILTER) if is_multileg else (POSITION,):
            echo[part] = echo[part] or before[part]
        terms = replace(terms, echo=tuple(echo))
    return ReplaceOrder(fields[41], terms, orders.named_order_id(fields))


def complex_order(dialect: Dialect, session: Session, fields: Fields) -> NewOrder:
    named: tuple[Leg, ...] = ()
    fault = ""
    try:
        named = read_legs(dialect, fields)
    except CodedError as error:
        if fields[35] == "AB":
            raise BusinessError(UNKNOWN_SECURITY, codes.reject_text(str(error), "other")) from None
        fault = str(error)
    root = fields[555][0][600] if fields[555] else NO_SYMBOL
    return replace(dialect.new_order(session, {**fields, 55: root}, fault), legs=named)


def read_legs(dialect: Dialect, fields: Fields) -> tuple[Leg, ...]:
    if fields[167] != "MLEG":
        raise CodedError(f"a message with legs has {label(167)} MLEG", codes.BAD_LEGS)
    for entry in fields.get(555) or fields.get(146) or ():
        root = entry.get(600) or entry[311]
        if not is_root(root):
            raise CodedError(f"no instrument has the symbol {root[:30]}", codes.UNKNOWN_INSTRUMENT)
    try:
        return legs.read_legs(dialect, fields) if 555 in fields else legs.read_related(dialect, fields)
    except TermsError as error:
        raise CodedError(str(error), codes.BAD_LEGS) from None


def cancel(dialect: Dialect, session: Session, fields: Fields) -> CancelOrder:
    symbol = fault = ""
    try:
        if 555 not in fields:
            symbol = instrument_symbol(dialect, fields)
        elif read_legs(dialect, fields) and (mismatch := legs.mismatch(dialect, session, fields)):
            raise CodedError(mismatch, codes.BAD_LEGS)
    except CodedError as error:
        fault = str(error)
    side, order_id = orders.SIDES[fields[54]], orders.named_order_id(fields)
    return CancelOrder(session.comp_id, fields[11], fields[41], symbol, side, True, order_id, fault)
