"""The code in brackets that ends the text of a reject."""

import re
from typing import Final

OTHER: Final = "0014"
NOT_LIVE: Final = "0103"
OFF_TICK: Final = "0110"
AFTER_EXPIRY: Final = "0202"
QUANTITY: Final = "0308"
UNKNOWN_INSTRUMENT: Final = "1001"
BAD_LEGS: Final = "9017"

_BY_CAUSE: Final = {
    "unknown_order": NOT_LIVE,
    "off_tick": OFF_TICK,
    "date_passed": "0201",
    "over_limit": QUANTITY,
    "price_range": "0500",
    "price_missing": "0501",
    "price_not_allowed": "0502",
    "unknown_series": UNKNOWN_INSTRUMENT,
    "closed": "1004",
    "wrong_state": "1004",
    "too_late": "1004",
    "pending": "1004",
    "bad_legs": BAD_LEGS,
}
_LONGEST_TEXT: Final = 80
_ENDING: Final = re.compile(r" \([0-9]{4}\)$")


class CodedError(Exception):
    """Terms that BOX refuses. The text ends in the code, and goes whole into the order's history."""

    def __init__(self, text: str, code: str = OTHER) -> None:
        super().__init__(f"{text} ({code})")


def reject_text(text: str, cause: str) -> str:
    """The engine's reason as BOX would send it. That of a CodedError comes back with its code."""
    has_code = cause == "other" and _ENDING.search(text) is not None
    text, ending = (text[:-7], text[-7:]) if has_code else (text, f" ({_BY_CAUSE.get(cause, OTHER)})")
    return text[: _LONGEST_TEXT - len(ending)].rstrip() + ending
