"""A client's text. It is held as Latin-1, one character for each byte, so that it goes back exactly as it came."""

import re
from typing import Final

HIDDEN: Final = "***"
# Password, RawData and NewPassword. A lost separator leaves one at the end of another field's value.
_SECRET: Final = re.compile(r"(554|96|925)=.*", re.DOTALL)


def readable(text: str) -> str:
    """As people mean it: read as UTF-8, if it is that."""
    try:
        return text if text.isascii() else text.encode("latin-1").decode()
    except UnicodeError:
        return text


def without_secret(text: str) -> str:
    return _SECRET.sub(rf"\1={HIDDEN}", text)


def excerpt(value: str) -> str:
    """As much of a bad value as an error may repeat."""
    return without_secret(value[:64])
