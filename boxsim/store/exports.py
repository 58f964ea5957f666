"""The stored feed as a packet capture, and the stored trades as a table."""

import csv
import re
import struct
from collections.abc import Iterator
from ipaddress import IPv4Address
from typing import Any, BinaryIO, Final, TextIO

from msgspec import msgpack

from boxsim.core.trading_host import VenueReset
from boxsim.settings.for_engine import NEW_YORK
from boxsim.settings.loading import validate
from boxsim.store.abridging import fill_in
from boxsim.store.directory import Directory
from boxsim.store.records import Turn, any_of
from boxsim_engine.commands import Command
from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.events import Event
from boxsim_engine.events.orders import Step, Trade
from boxsim_engine.events.reviews import TradeChanged
from boxsim_engine.terms.prices import dollars
from boxsim_feed.publishing.lines import LINE_NAMES
from boxsim_feed.publishing.multicast import datagrams
from boxsim_gateway.wire.text import readable

_PARTY: Final = ("participant", "order_id", "cl_ord_id", "exec_id", "capacity")
COLUMNS: Final = (
    *("resets", "trade_id", "time", "series", "price", "size", "kind", "status"),
    *(f"{side}_{name}" for side in ("buy", "sell") for name in _PARTY),
)
_FORMULA: Final = re.compile(r'(^|;)(?=[\s"]*[-=+@])')
_ETHERNET: Final = 1
_UDP: Final = 17


def _turns(directory: Directory, kinds: list[type]) -> Iterator[tuple[dict[str, Any], Turn[Any, Any]]]:
    commands, events = any_of(Command, [VenueReset, NewOrder]), any_of(Event, kinds)
    read = msgpack.Decoder(Turn[commands, list[events]]).decode  # type: ignore[valid-type]
    for number in range(directory.journals[0], directory.last + 1):
        settings = directory.opening(number).settings
        for turn in directory.turns(number, read):
            yield settings, turn


def write_pcap(directory: Directory, file: BinaryIO) -> int:
    """Feed A as Ethernet frames, at the wall time of sending. Gives their number."""
    file.write(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65_535, _ETHERNET))
    count, known = 0, None
    for settings, turn in _turns(directory, []):
        if settings is not known:
            known, feed = settings, validate({"feed": settings["feed"]}, str(directory.path)).feed
        for batch in turn.feed:
            for datagram in datagrams(batch.messages):
                frame = _frame(feed.interface, feed.group, feed.port + LINE_NAMES.index(batch.line), datagram)
                file.write(struct.pack("<IIII", *divmod(turn.wall, 1_000_000), len(frame), len(frame)) + frame)
                count += 1
    return count


def _frame(source: IPv4Address, group: IPv4Address, port: int, payload: bytes) -> bytes:
    # RFC 1112: a group's low 23 bits follow 01:00:5E. The source address is a locally administered one.
    ethernet = (0x01005E << 24 | int(group) & 0x7FFFFF).to_bytes(6) + b"\x02\0\0\0\0\x01\x08\0"
    ip = struct.pack(">BBHIBBHII", 0x45, 0, 28 + len(payload), 0, 1, _UDP, 0, int(source), int(group))
    checksum = -sum(struct.unpack(">10H", ip)) % 0xFFFF
    udp = struct.pack(">HHHH", port, port, 8 + len(payload), 0)
    return ethernet + ip[:10] + checksum.to_bytes(2) + ip[12:] + udp + payload


def write_trades(directory: Directory, file: TextIO) -> int:
    """Each trade as it stands after any review. Gives their number."""
    # These are read first, so that the trades need not all be held.
    changed = {(resets, event.trade.trade_id): event.trade for resets, event in _events(directory, TradeChanged)}
    table = csv.writer(file)
    table.writerow(COLUMNS)
    count = 0
    for resets, first in _events(directory, Trade):
        trade = changed.get((resets, first.trade_id), first)
        time = NEW_YORK.local(trade.time).isoformat(timespec="microseconds")
        facts = (resets, trade.trade_id, time, trade.symbol, dollars(trade.price), trade.size, trade.kind, trade.status)
        table.writerow((*facts, *_party(trade.buy), *_party(trade.sell)))
        count += 1
    return count


def _events(directory: Directory, kind: type) -> Iterator[tuple[int, Any]]:
    """With the number of resets before each, since a reset starts the IDs again."""
    resets = 0
    for _, turn in _turns(directory, [Step, Trade] if kind is Trade else [kind]):
        for _, command, events in turn.entries:
            resets += type(command) is VenueReset
            fill_in(command, events)
            yield from ((resets, event) for event in events if type(event) is kind)


def _party(step: Step) -> tuple[object, ...]:
    terms = step.terms
    return _inert(terms.participant), step.order_id, _inert(readable(terms.cl_ord_id)), step.number, terms.capacity


def _inert(text: str) -> str:
    """A spreadsheet runs a cell that begins like a formula, and some locales begin a new cell after a semicolon."""
    text = "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)
    return _FORMULA.sub(r"\1'", text)
