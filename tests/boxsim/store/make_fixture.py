"""Writes the data directory that every later release must open: `python -m tests.boxsim.store.make_fixture`.

Run it for each release, once the version is raised. Never change or remove an earlier one.
"""

import json
from pathlib import Path
from zlib import crc32

from msgspec import inspect

from boxsim import __version__
from boxsim.process import logs
from boxsim.store.records import Opening, Part, Turn, any_of
from boxsim_engine.commands import Command
from boxsim_engine.events import Event
from tests.support.busy_day import BusyDay
from tests.support.stored import StoredWire

FIXTURES = Path(__file__).with_name("fixtures")


def summary(trading_host):
    """What a user can see, in terms that will not change."""
    market = trading_host.market
    return {
        "time": [market.now],
        "books": [
            f"{symbol} {book.phase}, volume {book.statistics.volume}: "
            f"{[[order.id for order in side.orders() if order.proxy is None] for side in (book.bids, book.asks)]}"
            for symbol, book in market.books.items()
        ],
        "orders": [
            f"{each.id} {each.terms.participant} {each.terms.cl_ord_id} {each.state}, {each.filled} filled, "
            f"{each.leaves} left at {each.price}, {len(each.history)} steps"
            for each in market.orders.values()
        ],
        "trades": [
            f"{each.trade_id} {each.symbol} {each.size} at {each.price} {each.status}"
            for each in market.trades.values()
        ],
        "sessions": [
            f"{name} in {each.next_in}, out {each.next_out}, resends {crc32(b''.join(each.history.values())):08x}"
            for name, each in trading_host.gateway.sessions.items()
        ],
        "feed": [f"{name} {line.last}" for name, line in trading_host.publisher.lines.items()],
    }


def layouts():
    """For each struct that can be stored: its fields in order, and how many have no default."""
    found, waiting = {}, list(inspect.multi_type_info([any_of(Command), any_of(Event), Opening, Turn, Part]))
    while waiting:
        kind = waiting.pop()
        if isinstance(kind, inspect.StructType | inspect.NamedTupleType):
            if kind.cls.__name__ not in found:
                required = sum(field.required for field in kind.fields)
                found[kind.cls.__name__] = [required, " ".join(field.name for field in kind.fields)]
                waiting += [field.type for field in kind.fields]
        elif hasattr(kind, "item_type"):
            waiting.append(kind.item_type)
        else:
            waiting += getattr(kind, "types", ()) or getattr(kind, "item_types", ())
    return dict(sorted(found.items()))


def make(folder):
    """A reset, a snapshot, a restart, orders of every kind and dialect, some of them in flight, and a torn tail."""
    folder.mkdir(parents=True)
    with StoredWire(folder / "directory", store={"snapshot_after_mb": 0.15}) as wire:
        wire.reset()
        day = BusyDay(wire, seed=18)
        for _ in range(100):
            day.step()
        wire.finish_snapshot()
        wire.restart()
        for _ in range(50):
            day.step()
        day.leave_orders_in_flight()
        dialects = {name: each.dialect for name, each in wire.trading_host.gateway.sessions.items()}
        expected = {"state": summary(wire.trading_host), "dialects": dialects, "layouts": layouts()}
    with max(wire.path.glob("*.journal")).open("ab") as journal:
        journal.write(b"\xc1BX\xc1\xff\x00")
    (wire.path / "lock").unlink()
    (folder / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")


if __name__ == "__main__":
    logs.configure("error")
    make(FIXTURES / __version__)
