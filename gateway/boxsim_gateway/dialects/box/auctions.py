"""BOX's AuctionRequest. Its first entry is the broker's own side, and its second the order that must be filled."""

from boxsim_engine.commands import Command
from boxsim_engine.commands.auctions import ImprovePip
from boxsim_gateway.dialects import auctions
from boxsim_gateway.dialects.auctions import AUTO_MATCH, CROSS, OTHER_SIDES, PIP
from boxsim_gateway.dialects.box import codes
from boxsim_gateway.dialects.box.codes import CodedError
from boxsim_gateway.dialects.box.orders import AUCTION, auction_fields
from boxsim_gateway.dialects.dialect import Dialect
from boxsim_gateway.dialects.instruments import usual_symbol
from boxsim_gateway.dialects.refusals import UNKNOWN_SECURITY, BusinessError
from boxsim_gateway.session.session import Session
from boxsim_gateway.wire.fields import Fields, label
from boxsim_gateway.wire.numbers import cents, contracts
from boxsim_gateway.wire.parser import split
from boxsim_gateway.wire.scanner import OUT_OF_RANGE, InvalidError, missing

_SOLICITATION = "B"
_SURRENDER = "B"


def auction_request(dialect: Dialect, session: Session, fields: Fields) -> Command:
    if len(fields[7904]) != 2:
        raise InvalidError(OUT_OF_RANGE, 7904, f"{label(7904)} must be 2")
    if 555 in fields or fields[167] == "MLEG":
        raise BusinessError(UNKNOWN_SECURITY, codes.reject_text("auctions in a strategy began after 2013", "other"))
    own, agency = fields[7904]
    if 11 not in own or not (11 in agency or 7900 in fields or 37 in fields):
        raise missing(11)
    fault = ""
    try:
        _check_options(dialect, session, fields)
    except CodedError as error:
        fault = str(error)
    contra = dialect.new_order(session, {**fields, 40: "2", 54: OTHER_SIDES[fields[54]], **own}, fault)
    if fault:  # the options are not to be read again
        fields = {tag: value for tag, value in fields.items() if tag not in (639, 9461)}
    if 7900 in fields:
        return ImprovePip(int(fields[7900]), contra, agency.get(11, ""))
    if 37 in fields:
        return auctions.for_directed_order(fields, contra)
    return auctions.start(fields, dialect.new_order(session, {**fields, 40: "2", **agency}, fault), contra)


def _check_options(dialect: Dialect, session: Session, fields: Fields) -> None:
    kind, quantity_type = fields.get(9383, PIP), fields.get(854)
    if 7388 in fields and kind in (PIP, CROSS):
        raise CodedError("only a Facilitation or a Solicitation can be contingent")
    if 7900 in fields and (kind != PIP or 9461 in fields):
        raise CodedError(f"7900 improves the price of a PIP, and cannot have {'9461' if kind == PIP else '9383'}")
    if (quantity_type == AUTO_MATCH) != (639 in fields) or (639 in fields and kind != PIP):
        raise CodedError("854=J and 639 go together, in a PIP only")
    if (quantity_type == _SURRENDER or 9461 in fields) and kind not in (PIP, _SOLICITATION):
        raise CodedError("only a PIP or a Solicitation has a surrender quantity")
    if (quantity_type == _SURRENDER) != (9461 in fields) and (kind == _SOLICITATION or 9461 not in fields):
        raise CodedError("854=B and 9461 go together")
    if 639 in fields and not cents(fields[639]):
        raise CodedError(f"{label(639)} must be a whole number of cents above 0", codes.OFF_TICK)
    if 9461 in fields and contracts(fields[9461]) is None:
        raise CodedError(f"{label(9461)} must be a whole number of contracts", codes.QUANTITY)
    if kind == CROSS and any(entry[47] != "C" for entry in fields[7904]):
        raise CodedError("a Customer Cross has 47=C on both sides")
    if 7900 in fields and 639 in fields and _changes_auto_match(dialect, session, fields):
        raise CodedError("an improvement changes only the price, not 639")


def _changes_auto_match(dialect: Dialect, session: Session, fields: Fields) -> bool:
    primary = dialect.host.contra_order(usual_symbol(fields))
    if primary is None or primary.participant != session.comp_id:
        return False  # the engine says what is wrong
    before, now = dialect.echo_of(primary)[AUCTION], auction_fields(dialect, fields)
    return dict(split(before)).get(639) != dict(split(now))[639]
