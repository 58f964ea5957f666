"""A series, to and from its FIX fields."""

from datetime import date
from fnmatch import fnmatchcase
from typing import Any, Final

from boxsim_engine.terms.series import Series, parse_symbol
from boxsim_gateway.dialects.host import Host
from boxsim_gateway.dialects.refusals import ContradictionError, TermsError
from boxsim_gateway.wire.fields import Fields, label
from boxsim_gateway.wire.numbers import scaled

NO_SYMBOL: Final = "[N/A]"
SERIES_TAGS: Final = frozenset((200, 205, 541, 201, 461, 202))  # beside the root
_LEG_TAGS: Final = {55: 600, 48: 602, 200: 610, 541: 611, 461: 608, 202: 612}
_UNDERLYING_TAGS: Final = {55: 311, 48: 309, 200: 313, 205: 314, 201: 315, 202: 316}


def read_symbol(host: Host, fields: Fields) -> str:
    """The OSI symbol of the series that a message names."""
    if not (541 in fields or 461 in fields or 48 in fields) and (symbol := usual_symbol(fields)):
        return symbol
    return _symbol(host, fields, {})


def usual_symbol(fields: Fields) -> str:
    """The symbol if 55, 200, 205, 201 and 202 plainly give one, and otherwise nothing. It looks at no other way."""
    try:
        root: str = fields[55]
        month: str = fields[200]
        day: str = fields[205]
        right: str = fields[201]
        strike: str = fields[202]
    except KeyError:
        return ""
    if len(day) == 1:
        day = "0" + day
    if len(root) > 6 or len(month) != 6 or day > "28" or not month.startswith("20") or fields.get(167, "OPT") != "OPT":
        return ""
    if "." in strike or len(strike) > 5:
        mills = scaled(strike, 3)
        if mills is None:
            return ""
        strike = str(mills).zfill(8)
    else:
        strike = strike.zfill(5) + "000"
    return f"{root.upper()}{month[2:]}{day}{'C' if right == '1' else 'P'}{strike}"


def leg_symbol(host: Host, leg: Fields) -> str:
    return _renamed(host, leg, _LEG_TAGS)


def underlying_symbol(host: Host, entry: Fields) -> str:
    """The series in the Underlying fields, with which FIX 4.2 names a leg in a security definition."""
    return _renamed(host, entry, _UNDERLYING_TAGS)


def _renamed(host: Host, entry: Fields, tags: dict[int, int]) -> str:
    return _symbol(host, {usual: entry[own] for usual, own in {**tags, 654: 654}.items() if own in entry}, tags)


def names_series(fields: Fields) -> bool:
    """Whether the message says more than a root."""
    return not SERIES_TAGS.isdisjoint(fields) or any(parse_symbol(fields.get(tag, "")) for tag in (55, 48))


class _Statements:
    """What the fields say about a series, each thing once or with no disagreement."""

    def __init__(self, fields: Fields, tags: dict[int, int]) -> None:
        self.said: dict[str, Any] = {}
        self._sources: dict[str, int] = {}
        self._fields = fields
        self._tags = tags

    def label(self, tag: int) -> str:
        return label(self._tags.get(tag, tag))

    def add(self, tag: int, **things: object) -> None:
        for what, value in things.items():
            if self.said.setdefault(what, value) != value:
                first, second = (f"{self.label(each)} {self._fields[each]}" for each in (self._sources[what], tag))
                raise ContradictionError(f"{first} and {second} contradict each other")
            self._sources.setdefault(what, tag)


def _symbol(host: Host, fields: Fields, tags: dict[int, int]) -> str:
    """`tags` gives the tags that the message really has, where they are not the usual ones."""
    if fields.get(167, "OPT") != "OPT":
        raise TermsError(f"{label(167)} must be OPT, not {fields[167]}")
    if 48 not in fields and SERIES_TAGS.isdisjoint(fields) and (series := parse_symbol(fields.get(55, ""))):
        return series.symbol  # there is nothing to hold it against
    statements = _statements(fields, tags)
    said = statements.said
    needs = (("root", 55), ("month", 200 if 611 not in tags.values() else 541), ("strike", 202))
    lacking = [statements.label(tag) for what, tag in needs if what not in said]
    if "is_call" not in said:
        lacking.append(statements.label(201 if 608 not in tags.values() else 461))
    if lacking:
        name = fields.get(55, "the symbol")
        if tags:
            raise TermsError(f"the leg {fields.get(654, name)} has no OSI symbol, and lacks {', '.join(lacking)}")
        raise TermsError(f"no such series: {name} is no OSI symbol, and the message lacks {', '.join(lacking)}")
    root, month = said["root"], said["month"]
    expiry = read_date(f"{month}{said['day']:02d}") if "day" in said else _only_expiry(host, root, month)
    if said["strike"] is None or not 2000 <= expiry.year < 2100:
        raise TermsError(f"no series of {root} expires on {expiry} with the strike {fields.get(202)}")
    return Series(root, expiry, said["is_call"], said["strike"]).symbol


def _statements(fields: Fields, tags: dict[int, int]) -> _Statements:
    statements = _Statements(fields, tags)
    for tag in (55, 48):
        if series := parse_symbol(fields.get(tag, "")):
            statements.add(tag, root=series.root, month=f"{series.expiry:%Y%m}", day=series.expiry.day)
            statements.add(tag, is_call=series.is_call, strike=series.strike_mills)
        elif tag == 55 and fields.get(55, NO_SYMBOL) != NO_SYMBOL:
            statements.add(55, root=fields[55].upper())
    for tag in (200, 541):
        if tag in fields:
            month, day = fields[tag][:6], fields[tag][6:]
            if day.startswith("w"):
                raise TermsError(f"{statements.label(tag)} names a week; give the day of the expiry")
            statements.add(tag, month=month, **({"day": int(day)} if day else {}))
    if 205 in fields:
        statements.add(205, day=int(fields[205]))
    if 201 in fields:
        if int(fields[201]) not in (0, 1):
            raise TermsError(f"{statements.label(201)} must be 0 for a put or 1 for a call, not {fields[201]}")
        statements.add(201, is_call=int(fields[201]) == 1)
    if 461 in fields:
        if fields[461][:2] in ("OC", "OP"):
            statements.add(461, is_call=fields[461][1] == "C")
        elif fields[461][0] != "O" or "is_call" not in statements.said:
            text = f"{statements.label(461)} must begin with OC for a call or OP for a put, not {fields[461]}"
            raise TermsError(text)
    if 202 in fields:
        statements.add(202, strike=scaled(fields[202], 3))
    return statements


def root_and_pattern(fields: Fields) -> tuple[str, str]:
    """For a question, which may say any part of a series. The pattern is the rest of an OSI symbol, with `?` for
    each character that is left open, or is empty if all are.
    """
    is_any_option = fields.get(461, "OC")[:2] not in ("OC", "OP")
    said = _statements({tag: value for tag, value in fields.items() if tag != 461 or not is_any_option}, {}).said
    root: str = said.pop("root", "")
    if not said:
        return root, ""
    if not said.get("month", "20").startswith("20") or not 0 < (said.get("strike", 1) or 0) < 10**8:
        raise TermsError("no series has such an expiry and strike")
    month = said["month"][2:] if "month" in said else "????"
    day = f"{said['day']:02d}" if "day" in said else "??"
    right = "?" if "is_call" not in said else "C" if said["is_call"] else "P"
    return root, month + day + right + (f"{said['strike']:08d}" if "strike" in said else "????????")


def fits(symbol: str, pattern: str) -> bool:
    return not pattern or fnmatchcase(symbol, "*" + pattern)


def _only_expiry(host: Host, root: str, month: str) -> date:
    expiries = host.expiries_in(root, int(month[:4]), int(month[4:]))
    if len(expiries) == 1:
        return expiries[0]
    if not expiries:
        raise TermsError(f"no such series: {root} has no expiry in {month}")
    days = ", ".join(str(each.day) for each in expiries)
    raise TermsError(f"no such series: {root} expires on the days {days} of {month}; give {label(205)} or {label(541)}")


def read_date(text: str) -> date:
    try:
        return date(int(text[:4]), int(text[4:6]), int(text[6:]))
    except ValueError:
        raise TermsError(f"{text} is not a date") from None


def series_fields(series: Series) -> Fields:
    """In every spelling. A message's layout takes those of its dialect."""
    expiry = f"{series.expiry.year}{series.expiry.month:02d}{series.expiry.day:02d}"
    return {
        55: series.root,
        167: "OPT",
        200: expiry[:6],
        205: expiry[6:],
        541: expiry,
        201: int(series.is_call),
        461: "OCXXXX" if series.is_call else "OPXXXX",
        202: series.strike,
    }


def as_leg(fields: Fields) -> Fields:
    return {609: "OPT", **{own: fields.get(usual) for usual, own in _LEG_TAGS.items()}}


def as_underlying(fields: Fields) -> Fields:
    return {310: "OPT", **{own: fields.get(usual) for usual, own in _UNDERLYING_TAGS.items()}}
