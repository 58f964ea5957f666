"""The messages that state how things stand, of which only the latest about each subject matters."""

from typing import Final

from boxsim_feed.wire.encodings import write_series

_OPTION_TYPES: Final = ("F ", "H ", "J ", "N ")
_STRATEGY_TYPES: Final = ("FS", "HS", "JS", "NS")
STATUS_TYPES: Final = ("GR", "GS")
# Where on the wire the name of what each is about ends.
_SUBJECT_ENDS: Final = {**dict.fromkeys(_OPTION_TYPES, 33), **dict.fromkeys(_STRATEGY_TYPES, 43), "GR": 19, "GS": 15}


def subject_of(wire: str) -> str:
    """A message's type and what it is about, or nothing if it tells of a moment, as a trade does."""
    end = _SUBJECT_ENDS.get(wire[10:12])
    return "" if end is None else wire[10:end]


def subjects_about(symbol: str) -> list[str]:
    """A strategy's symbol has an underscore, and a series' has none."""
    if "_" in symbol:
        return [f"{kind}Q{symbol.ljust(30)}" for kind in _STRATEGY_TYPES]
    return [f"{kind}Q{write_series(symbol)}" for kind in _OPTION_TYPES]
