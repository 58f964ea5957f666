"""Dates and times, in every spelling that leaves no part out. A date may have several readings."""

import re
from contextlib import suppress
from datetime import date, timedelta
from typing import Final

from boxsim.chains.cells import ANY, BadCellError
from boxsim_engine.terms.vocabulary import SECOND

DAY: Final = 86_400 * SECOND
EPOCH: Final = date(1970, 1, 1)

_SPREADSHEET_EPOCH: Final = date(1899, 12, 30)
# In English, German, French and Spanish. Three letters or more of a name stand for it.
_MONTHS: Final = (
    "january januar janvier enero",
    "february februar février fevrier febrero",
    "march märz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août aout agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
)
_WEEKDAY: Final = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? *")
_NUMERIC: Final = re.compile(r"(\d{1,4}) ?([-/. _]) ?(\d{1,2}) ?\2 ?(\d{1,4})\.?", re.ASCII)
_MOMENT: Final = re.compile(
    r"(?:(.*?)(?:,? at |,? +|[T_-]|:(?=\d\d:\d\d:)))??(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,:](\d{1,12}))?)?"
    r" ?(?:([AP])\.?M\.?)? ?(?:(Z|UTC|GMT|[ECMP][SD]?T|CES?T|BST)? ?(?:([+-]\d\d?):?(\d\d)?)?)",
    re.IGNORECASE | re.ASCII,
)
# Hours from UTC. A name without standard or daylight time is a distance from New York, and counts as New York.
_ZONES: Final = {"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "edt": -4, "est": -5, "cdt": -5}
_ZONES.update(cst=-6, mdt=-6, mst=-7, pdt=-7, pst=-8)

Moment = tuple[str, int | None, int | None]  # the date as written, microseconds into it, and their offset from UTC


def split_moment(text: str) -> Moment:
    """Part a date from its time of day. Either may be missing."""
    if ":" not in text:
        return _from_number(text)
    match = _MOMENT.fullmatch(text) if len(text) < 80 else None
    if match is None:
        raise BadCellError("is not a date and time")
    day, hours, minutes, seconds, fraction, half, zone, offset_hours, offset_minutes = match.groups()
    hour = int(hours)
    if hour > (12 if half else 23) or minutes > "59" or (seconds or "") > "60":
        raise BadCellError("is not a time of day")
    if half:
        hour = hour % 12 + 12 * (half in "Pp")
    micros = (hour * 3600 + int(minutes) * 60 + int(seconds or 0)) * SECOND
    if fraction:
        micros += int(fraction[:6].ljust(6, "0"))
    offset = None
    if offset_hours:
        offset = (int(offset_hours) * 60 + int(offset_hours[0] + (offset_minutes or "0"))) * 60 * SECOND
    elif zone and zone.lower() in _ZONES:
        offset = _ZONES[zone.lower()] * 3600 * SECOND
    return day or "", micros, offset


def _from_number(text: str) -> Moment:
    """The years 2000 to 2099 keep Unix times, in any unit, and a spreadsheet's day numbers apart."""
    match = re.fullmatch(r"([0-9]{1,19})(?:[.,]([0-9]{1,20}))?", text)
    if match is None:
        stamp = re.fullmatch(r"(20[0-9]{6})[T _-]([0-9]{2})([0-9]{2})([0-9]{2})(\.[0-9]+)?(Z?)", text)
        return split_moment(stamp.expand(r"\1 \2:\3:\4\5\6")) if stamp else (text, None, None)
    whole, fraction = match[1], match[2] or ""
    if len(whole) in (12, 14) and whole.startswith("20"):
        return split_moment(f"{whole[:8]} {whole[8:10]}:{whole[10:12]}:{whole[12:] or '00'}")
    if 36_526 <= int(whole) <= 73_050 or (whole == "0" and fraction):
        day = "" if whole == "0" else str(_SPREADSHEET_EPOCH + timedelta(int(whole)))
        # A spreadsheet keeps times to the millisecond at best.
        return day, round(float(f"0.{fraction}") * DAY / 1000) * 1000 if fraction else None, None
    if len(whole) in (10, 13, 16, 19) and whole < "41":
        days, micros = divmod(int((whole + fraction).ljust(16, "0")[:16]), DAY)
        return str(EPOCH + timedelta(days)), micros, 0
    return whole if not fraction.strip("0") else text, None, None


def date_readings(text: str) -> dict[str, date]:
    """The date in each order of its parts that gives one, in the years 2000 to 2099."""
    text = _WEEKDAY.sub("", text.lower()).removesuffix("z") if len(text) < 60 else ""
    if match := _NUMERIC.fullmatch(text):
        return _in_each_order(match[1], match[3], match[4])
    if text.isascii() and text.isdigit():
        if len(text) == 8:
            return _in_each_order(text[:4], text[4:6], text[6:]) or _in_each_order(text[:2], text[2:4], text[4:])
        return _in_each_order(text[:2], text[2:4], text[4:]) if len(text) == 6 else {}
    words = re.findall(r"[0-9]+|[^\W\d_]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b", "", text))
    numbers, names = [each for each in words if each[0] in "0123456789"], [each for each in words if each.isalpha()]
    months = _months(names[0]) if len(names) == 1 else []
    if len(numbers) != 2 or len(months) != 1 or len(words) != 3:
        return {}
    (first, last), month = numbers, str(months[0])
    if len(first) == 4:
        return _dates({ANY: (first, month, last)})
    return _dates({ANY: (last, month, first)} | ({"ymd": (first, month, last)} if words[1] == names[0] else {}))


def _months(word: str) -> list[int]:
    return [n for n, names in enumerate(_MONTHS, 1) if len(word) > 2 and re.search(rf"\b{word}", names)]


def _in_each_order(first: str, middle: str, last: str) -> dict[str, date]:
    if len(first) == 4:
        return _dates({ANY: (first, middle, last)})
    return _dates({"mdy": (last, first, middle), "dmy": (last, middle, first), "ymd": (first, middle, last)})


def _dates(parts: dict[str, tuple[str, str, str]]) -> dict[str, date]:
    found = {}
    for order, (year, month, day) in parts.items():
        if (len(year) == 2 or (len(year) == 4 and year.startswith("20"))) and len(day) <= 2:
            with suppress(ValueError):
                found[order] = date(2000 + int(year[-2:]), int(month), int(day))
    return found


def usual_order(text: str, orders: set[str]) -> str | None:
    """The order that nearly everybody who writes a date in this shape means, if there is one."""
    if "." in text or ("/" in text and orders == {"dmy", "ymd"}):
        return "dmy"
    return "ymd" if text.isdigit() and len(text) == 6 else None
