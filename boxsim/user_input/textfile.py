"""Reads a file that a person wrote, however their editor saved it."""

import codecs
from pathlib import Path

from boxsim.user_input.errors import UserError

_MOST_BYTES = 64 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(start: bytes) -> str:
    """By a file's first bytes: what its byte-order mark says, UTF-16 if they have zeros, and otherwise UTF-8."""
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in start[:2]:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return encoding


def read_text(path: Path) -> str:
    """The text, with "\\n" ending its lines."""
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise UserError(f"{path}: {error.strerror}") from None
    if len(data) > _MOST_BYTES:
        raise UserError(f"{path}: the file is larger than {_MOST_BYTES >> 20} MiB, which no settings or scenario need")
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: len(data) - len(error.object) + error.start].decode(encoding, "ignore").count("\n") + 1
        raise UserError(f"{path}: line {line} is not UTF-8 or UTF-16 text; save the file as UTF-8") from None
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
