"""The stock fields that few orders have: each is carried out, found harmless, or refused by name."""

from typing import Final

from boxsim_engine.terms.vocabulary import CUSTOMERS, Capacity
from boxsim_gateway.dialects.dialect import Dialect
from boxsim_gateway.dialects.instruments import read_date
from boxsim_gateway.dialects.refusals import ContradictionError, TermsError
from boxsim_gateway.wire.fields import Fields, label
from boxsim_gateway.wire.timestamps import read_stamp

# Not held, work, held, may cross, no increase, no reduction, not negotiable, display, netting, strict limit.
_HARMLESS_INSTRUCTIONS: Final = frozenset("125BEFNUVb")
_REMEDY: Final = 'the setting fix.unsupported_instructions = "ignore" lets it through'
# Each would change how an order or a quote trades, unless `_is_harmless` finds that its value asks for nothing.
_OF_ORDERS: Final = (18, 99, 110, 111, 168, 210, 211, 388, 389, 152, 516, 847, 423, 15, 563, 566)
_OF_QUOTES: Final = (62, 367, 537, 647, 648)
_UNSUPPORTED: Final = (*_OF_ORDERS, *_OF_QUOTES)
_HARMLESS_VALUES: Final = {423: "2", 15: "USD", 563: "1", 537: "1"}  # per unit, dollars, report the legs, tradeable


def refuse_unsupported(dialect: Dialect, fields: Fields) -> None:
    if dialect.config.ignores_unsupported_instructions:
        return
    for tag in _UNSUPPORTED:
        if tag in fields and not _is_harmless(dialect, fields, tag):
            raise TermsError(f"{label(tag)} {fields[tag][:40]} is not supported; {_REMEDY}")
    if fields.get(7906) == "6" and fields.get(167) != "MLEG":
        raise TermsError(f"{label(7906)} 6 is for a Complex Order only; {_REMEDY}")


def _is_harmless(dialect: Dialect, fields: Fields, tag: int) -> bool:
    value: str = fields[tag]
    is_all_or_none = fields.get(59) == "4"
    if tag == 18:
        return all(each in _HARMLESS_INSTRUCTIONS or (each == "G" and is_all_or_none) for each in value.split())
    if tag == 110 and is_all_or_none:
        return float(value) <= float(fields.get(38, 0))
    if tag in (99, 211, 389, 152, 516, 566):
        return float(value) == 0
    if tag in (110, 647, 648):
        return float(value) <= 1
    if tag in (111, 210):  # all of the order is shown
        return float(value) >= float(fields.get(38, 0))
    if tag == 388:
        return 389 in fields and float(fields[389]) == 0
    if tag == 168:
        return _moment(fields, 168) <= dialect.host.now
    return value == _HARMLESS_VALUES.get(tag)


def stated_capacity(fields: Fields, by_rule_80a: Capacity | None, default: Capacity) -> Capacity:
    """From Rule80A (47), CustomerOrFirm (204), and FIX 4.4's OrderCapacity (528) and OrderRestrictions (529)."""
    is_customer: dict[int, bool] = {}
    if by_rule_80a is not None:
        is_customer[47] = by_rule_80a in CUSTOMERS
    if 204 in fields:
        is_customer[204] = fields[204] == "0"
    if 528 in fields:
        is_customer[528] = fields[528] in "AI"
    if "5" in fields.get(529, ""):
        is_customer[529] = False
    if len(set(is_customer.values())) > 1:
        raise ContradictionError(
            " and ".join(f"{label(tag)} {fields[tag]}" for tag in is_customer) + " contradict each other"
        )
    if by_rule_80a is not None or not is_customer:
        return by_rule_80a or default
    if any(is_customer.values()):
        return "customer"
    return "market_maker" if 529 in is_customer or default == "market_maker" else "broker_dealer"


def good_till(dialect: Dialect, fields: Fields) -> bool:
    """For an order with ExpireDate or ExpireTime: whether it is Good-Till-Date, which it is if it names no duration."""
    if fields.get(59, "6") == "6":
        return True
    if dialect.config.ignores_unsupported_instructions:
        return False
    if fields[59] == "0":  # a Day order may say when today it ends
        market_day = dialect.host.market_day
        last_day = market_day(_moment(fields, 126)) if 126 in fields else read_date(fields[432])
        if last_day == market_day(dialect.host.now):
            return True
    raise ContradictionError(f"{label(432 if 432 in fields else 126)} needs {label(59)} 6, not {fields[59]}; {_REMEDY}")


def expire_time(dialect: Dialect, fields: Fields) -> int:
    moment = _moment(fields, 126)
    days = (read_date(fields[126][:8]), dialect.host.market_day(moment))  # in UTC and in New York
    if 432 in fields and read_date(fields[432]) not in days:
        raise ContradictionError(f"{label(432)} {fields[432]} and {label(126)} {fields[126]} contradict each other")
    return moment


def _moment(fields: Fields, tag: int) -> int:
    if not 1970 <= read_date(fields[tag][:8]).year < 9999:
        raise TermsError(f"{label(tag)} {fields[tag]} is outside the years 1970 to 9998")
    return read_stamp(fields[tag])
