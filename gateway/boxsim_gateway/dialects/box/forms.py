"""What BOX asks of a message's fields beyond its layout. A message that fails here gets a Reject."""

import re
from typing import Final

from boxsim_gateway.session.session import Session
from boxsim_gateway.wire.fields import Fields, label
from boxsim_gateway.wire.scanner import BAD_FORMAT, OUT_OF_RANGE, TAG_NOT_IN_MESSAGE, InvalidError, missing

_LENGTHS: Final = {1: 12, 58: 18, 11: 50, 41: 50, 131: 50, 320: 50, 584: 50, 654: 50}
_PLAIN_TEXT_TAGS: Final = (11, 58)
_NOT_PLAIN: Final = re.compile(r"[^ -~]|[%,;#]")
_PRICE_TAGS: Final = (44, 202, 612, 316, 639)
_MOST_DECIMALS: Final = 6
_GROUP_TAGS: Final = (555, 7904, 146)
_OPTION_TAGS: Final = (201, 202, 200, 205)


def check(session: Session, fields: Fields) -> None:
    code = fields[35]
    _check_values(fields)
    for tag in _GROUP_TAGS:
        if isinstance(fields.get(tag), list):
            for entry in fields[tag]:
                _check_values(entry)
    if code in ("D", "G", "F", "R", "PI") and 555 not in fields:
        _check_instrument(fields)
    if code == "R" and int(fields.get(146, 1)) != 1:
        raise InvalidError(OUT_OF_RANGE, 146, f"{label(146)} must be 1")
    if session.counterparty.role != "market_maker":
        # We have added these two for Market Makers, who used BOX's native protocol.
        tag = 37 if code == "PI" else 7900
        if tag in fields:
            raise InvalidError(TAG_NOT_IN_MESSAGE, tag, f"{label(tag)} is part of this message only for a Market Maker")


def _check_values(fields: Fields) -> None:
    for tag, longest in _LENGTHS.items():
        if tag in fields and len(fields[tag]) > longest:
            raise InvalidError(OUT_OF_RANGE, tag, f"{label(tag)} can have {longest} characters at most")
    for tag in _PLAIN_TEXT_TAGS:
        if tag in fields and _NOT_PLAIN.search(fields[tag]):
            raise InvalidError(OUT_OF_RANGE, tag, f"{label(tag)} must be printable ASCII without % , ; or #")
    for tag in _PRICE_TAGS:
        if tag in fields and len(fields[tag].partition(".")[2]) > _MOST_DECIMALS:
            raise InvalidError(BAD_FORMAT, tag, f"{label(tag)} can have {_MOST_DECIMALS} decimals at most")
    for tag in (200, 313):
        if tag in fields and len(fields[tag]) != 6:
            raise InvalidError(BAD_FORMAT, tag, f"{label(tag)} must be YYYYMM")


def _check_instrument(fields: Fields) -> None:
    is_option = fields.get(167) == "OPT"
    for tag in (167, 55, *(_OPTION_TAGS if is_option else ())):
        if tag not in fields:
            raise missing(tag)
    for tag in () if is_option else _OPTION_TAGS:
        if tag in fields:
            raise InvalidError(TAG_NOT_IN_MESSAGE, tag, f"{label(tag)} is not for a strategy")


def is_root(symbol: str) -> bool:
    """BOX knows a class only by its root in capitals, and takes no OSI symbol."""
    return len(symbol) <= 6 and symbol == symbol.upper()
