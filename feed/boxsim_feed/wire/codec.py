"""HSVF messages to and from bytes, by the declarations in `messages`."""

from functools import cache
from typing import Any, Final, NamedTuple, get_args, get_origin, get_type_hints

import msgspec

from boxsim_feed import messages
from boxsim_feed.messages import Message, Unknown
from boxsim_feed.wire.encodings import Encoding, HsvfError, read_digits

STX: Final = "\x02"
ETX: Final = "\x03"
SEQUENCE_WRAP: Final = 1_000_000_000
MAX_DATAGRAM_BYTES: Final = 1000

MULTICAST_TYPES: Final[dict[str, type[Message]]] = {
    each.type: each
    for each in vars(messages).values()
    if isinstance(each, type) and issubclass(each, Message) and each not in (Message, Unknown)
}


class Part(NamedTuple):
    """One field and the fixed text around it. For a repeating field the encoding is that of its count."""

    name: str
    before: str
    encoding: Encoding
    after: str
    entries: type | None


@cache
def parts(record: type) -> tuple[Part, ...]:
    found = []
    for name, hint in get_type_hints(record, include_extras=True).items():
        notes = getattr(hint, "__metadata__", ())
        for position, note in enumerate(notes):
            if isinstance(note, Encoding):
                value_type = get_args(hint)[0]
                entries = get_args(value_type)[0] if get_origin(value_type) is tuple else None
                found.append(Part(name, "".join(notes[:position]), note, "".join(notes[position + 1 :]), entries))
    return tuple(found)


def template(record: type) -> str:
    """A %-format with a slot for each field, for a publisher that already has the fields encoded."""
    head = record.type.ljust(2) if issubclass(record, Message) else ""
    return head + "".join(f"{part.before}%s{part.after}" for part in parts(record))


def encode_body(message: Message) -> str:
    """All that stands between the sequence number and ETX."""
    return message.text if isinstance(message, Unknown) else message.type.ljust(2) + _write(message)


def encode(message: Message) -> bytes:
    """One message, with its STX and ETX."""
    return f"{STX}{message.sequence % SEQUENCE_WRAP:09d}{encode_body(message)}{ETX}".encode("ascii")


def _write(record: Any) -> str:
    text = ""
    for part in parts(record.__class__):
        value = getattr(record, part.name)
        if isinstance(value, int) and value < 0:
            raise HsvfError(f"{part.name} {value} is negative")
        field = part.encoding.write(value if part.entries is None else len(value))
        if len(field) != part.encoding.width or not (field.isascii() and field.isprintable()):
            raise HsvfError(f"{part.name} {value!r} does not fit {part.encoding.width} ASCII characters")
        text += part.before + field + part.after
        if part.entries is not None:
            text += "".join(map(_write, value))
    return text


def decode(wire: bytes, types: dict[str, type[Message]] = MULTICAST_TYPES) -> Message:
    """One message, with its STX and ETX. Raises HsvfError if it is malformed."""
    if len(wire) < 13 or wire[0] != ord(STX) or wire[-1] != ord(ETX) or not wire.isascii():
        raise HsvfError(f"not an HSVF message: {wire[:40]!r}")
    text = wire[1:-1].decode("ascii")
    if not text.isprintable():
        raise HsvfError(f"a message holds a control character: {wire[:12]!r}")
    sequence = read_digits(text[:9])
    kind = types.get(text[9:11].rstrip(" "))
    if kind is None:
        return Unknown(sequence, text[9:])
    values, end = _read(kind, text, 11)
    if end != len(text):
        raise HsvfError(f"message {sequence} of type {kind.type} has {len(text)} bytes, not {end}")
    return kind(sequence, *values)


def _read(record: type, text: str, at: int) -> tuple[list[Any], int]:
    values = []
    for name, before, encoding, after, entries in parts(record):
        start = at + len(before)
        at = start + encoding.width + len(after)
        if at > len(text):
            raise HsvfError(f"message {text[:9]} of type {text[9:11].strip()} ends within {name}")
        value = encoding.read(text[start : start + encoding.width])
        if entries is not None:
            rows = []
            for _ in range(value):
                row, at = _read(entries, text, at)
                rows.append(entries(*row))
            value = tuple(rows)
        values.append(value)
    return values, at


def split_datagram(datagram: bytes) -> list[bytes]:
    *messages, rest = datagram.split(ETX.encode())
    if rest.strip(b"\0"):
        raise HsvfError(f"a datagram ends within a message: {rest[:40]!r}")
    return [message.lstrip(b"\0") + ETX.encode() for message in messages]


def decode_datagram(datagram: bytes) -> list[Message]:
    return [decode(wire) for wire in split_datagram(datagram)]


def root_of(message: Message) -> str:
    """The class that a message is about, if any. A strategy's symbol is its root, an underscore and more."""
    symbol: str = getattr(message, "symbol", "")
    return getattr(message, "root", symbol.partition("_")[0] if "_" in symbol else symbol[:-15])


def to_json(line: str, message: Message) -> bytes:
    """The form that MQTT, the WebSocket and `boxsim feed --json` share. Prices are decimal strings."""
    fields = msgspec.structs.asdict(message)
    return msgspec.json.encode({"line": line, "type": message.type, "kind": message.kind, **fields})
