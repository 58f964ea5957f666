"""Where one FIX message ends and the next begins."""

import re
from typing import Final
from zlib import adler32

from mypy_extensions import i64

from boxsim_gateway.wire.byte_values import IS_COMPILED

_HEAD: Final = re.compile(rb"8=[^\x01]{1,16}\x019=([0-9]{1,12})\x01(?=35=)")
_LONGEST_HEAD: Final = 38
_FIX_42: Final = b"8=FIX.4.2\x019="
_FIX_44: Final = b"8=FIX.4.4\x019="
_USUAL_BEGINNING_BYTES: Final = 12
_TRAILERS: Final = [b"10=%03d\x01" % total for total in range(256)]
_adler32: Final = adler32  # the compiled build looks a plain global up at each use


class GarbledError(Exception):
    """Bytes that are no message. FIX says to ignore them."""


class TooLongError(Exception):
    pass


def checksum(data: bytes) -> int:
    return _checksum(data, len(data) > 256 and data.isascii())


def _checksum(data: bytes, is_ascii: bool) -> int:
    # The low half of Adler-32 is the sum of the bytes modulo 65521, which a run of this length cannot reach.
    run = 512 if is_ascii else 256
    if len(data) <= run:
        return _adler32(data, 0) & 255
    return sum([_adler32(data[at : at + run], 0) for at in range(0, len(data), run)]) & 255


def frame(body: str, begin: str = "FIX.4.2") -> bytes:
    """Wrap the fields from MsgType on. Text is Latin-1 throughout, so a client's bytes come back unchanged."""
    return with_checksum(f"8={begin}\x019={len(body)}\x01{body}")


def with_checksum(text: str) -> bytes:
    is_ascii = text.isascii()
    data = text.encode("ascii") if is_ascii else text.encode("latin-1", "replace")
    return data + _TRAILERS[_checksum(data, is_ascii)]


def _usual_end(buffer: bytes, start: i64, max_bytes: i64) -> i64:
    """Where the body ends, or 0 unless the head is of FIX 4.2 or 4.4, is all there, and gives a length that we take."""
    at = start + _USUAL_BEGINNING_BYTES
    if len(buffer) < start + _LONGEST_HEAD or not (_has(buffer, start, _FIX_42) or _has(buffer, start, _FIX_44)):
        return 0
    length: i64 = 0
    digit: i64 = buffer[at] - 48
    while 0 <= digit <= 9 and at < start + _USUAL_BEGINNING_BYTES + 9:
        length = length * 10 + digit
        at += 1
        digit = buffer[at] - 48
    return at + 1 + length if 0 < length <= max_bytes and _has(buffer, at, b"\x0135=") else 0


def _has(buffer: bytes, at: i64, part: bytes) -> bool:
    if not IS_COMPILED:
        return buffer.startswith(part, at)
    index: i64 = 0
    while index < len(part) and buffer[at + index] == part[index]:
        index += 1
    return index == len(part)


class Framer:
    def __init__(self, max_bytes: int) -> None:
        self._max_bytes = min(max_bytes, 10**12)  # no head can give more
        self._buffer = b""
        self._at = 0

    def feed(self, data: bytes) -> None:
        self._buffer = self._buffer[self._at :] + data
        self._at = 0

    def next(self) -> str | None:
        message = self.next_bytes()
        return None if message is None else message.decode("latin-1")

    def next_bytes(self) -> bytes | None:
        """The next whole message without its CheckSum field, or None until more bytes come."""
        buffer, start = self._buffer, self._at
        if start == len(buffer):
            return None
        end: int = _usual_end(buffer, start, self._max_bytes) if IS_COMPILED else 0
        if not end:
            head = _HEAD.match(buffer, start)
            if head is None:
                self._skip_to_next_head()
                return None
            length = int(head[1])
            if length > self._max_bytes:
                raise TooLongError(f"a message of {length} bytes is over the limit of {self._max_bytes}")
            end = head.end() + length
        if len(buffer) < end + 7:
            return None
        message = buffer[start:end]
        if _has(buffer, end, _TRAILERS[checksum(message)]) and message[-1] == 1:
            self._at = end + 7
            return message
        self._skip_to_trailer(end)
        return None

    def _skip_to_next_head(self) -> None:
        buffer, start = self._buffer, self._at
        rest = buffer[start : start + _LONGEST_HEAD]
        if len(rest) < _LONGEST_HEAD and rest.count(1) < 3 and b"8=FIX".startswith(rest[:5]):
            return
        found = buffer.find(b"8=FIX", start + 1)
        if found < 0:
            found = len(buffer) - next(n for n in (4, 3, 2, 1, 0) if buffer.endswith(b"8=FIX"[:n], start + 1))
        self._at = found
        raise GarbledError("a message must begin with BeginString (8), BodyLength (9) and MsgType (35)")

    def _skip_to_trailer(self, end: int) -> None:
        buffer = self._buffer
        trailer = buffer.find(b"\x0110=", end - 1)
        stop = buffer.find(b"\x01", trailer + 1) if trailer >= 0 else -1
        if stop < 0 and len(buffer) - end <= self._max_bytes:
            return
        self._at = len(buffer) if stop < 0 else stop + 1
        raise GarbledError("CheckSum (10) is wrong" if trailer == end - 1 else "BodyLength (9) is wrong")
