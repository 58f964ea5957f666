"""A Trading Host without sockets on a real data directory, which can be crashed and started again."""

from msgspec import msgpack

from boxsim.core.trading_host import TradingHost
from boxsim.settings.loading import validate
from boxsim.store.directory import Directory
from boxsim.store.image import FIGURES
from boxsim.store.replay import Replay
from boxsim.store.store import Store
from boxsim_feed import decode
from tests.conftest import PARTICIPANTS
from tests.support.wire import MANUAL_CLOCK, WALL, Client, Wire

CALL = "XYZ301220C00050000"
PUT = "XYZ301220P00050000"
XYZ = {"root": "XYZ", "expiries": ["2030-12-20"], "strikes": [50]}


class StoredWire(Wire):
    def __init__(self, path, starts=True, **settings):
        self.path = path
        self.wall = WALL
        self.settings = {"clock": MANUAL_CLOCK, "participants": PARTICIPANTS, "classes": [XYZ], **settings}
        self.restore()
        if starts:
            self.start()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.crash()

    def restore(self, **changes):
        """The venue is as the store left it, before the crash has had any effect."""
        self.trading_host = TradingHost(validate({**self.settings, **changes}, "test"), self.wall)
        self.store = Store(self.path, self.trading_host)
        self._feed = {name: [] for name in self.trading_host.publisher.lines}

    def start(self):
        self.trading_host.start()
        self.commit()

    def crash(self):
        """What has not been committed is lost."""
        self.store.close()

    def restart(self, **changes):
        self.crash()
        self.restore(**changes)
        self.start()

    def commit(self):
        batches = self.trading_host.publisher.take()
        self.store.commit(batches)
        self.trading_host.gateway.take_active()
        for batch in batches:
            self._feed[batch.line] += batch.messages

    def finish_snapshot(self):
        while self.store.is_snapshotting:
            self.store.tick()

    def connect(self, comp_id, dialect="fix42"):
        return _Client(self, comp_id, dialect)

    def run(self, command):
        try:
            return super().run(command)
        finally:
            self.commit()

    def advance(self, ms):
        super().advance(ms)
        self.commit()

    def reset(self):
        self.trading_host.reset()
        self.commit()

    def feed(self, line="top"):
        wires, self._feed[line] = self._feed[line], []
        return [decode(wire.encode()) for wire in wires]

    def order(self, cl_ord_id):
        return next(order for order in self.trading_host.market.orders.values() if order.terms.cl_ord_id == cl_ord_id)

    def queue(self, side=1, symbol=CALL):
        return [
            (order.terms.cl_ord_id, order.leaves) for order in self.trading_host.market.books[symbol].own(side).orders()
        ]

    def replay(self):
        return Replay(Directory(self.path)).run()


class _Client(Client):
    def __init__(self, wire, comp_id, dialect):
        super().__init__(wire, comp_id, dialect)
        self._wire = wire

    def read(self):
        self._wire.commit()
        return super().read()


def state(trading_host):
    """All that a restart must bring back, in a form that compares. Legging Orders are made anew afterwards."""
    market = trading_host.market
    books = {
        symbol: (
            book.phase,
            [getattr(book.statistics, name) for name in (*FIGURES, "previous_close")],
            [[order.id for order in side.orders() if order.proxy is None] for side in (book.bids, book.asks)],
            [side.away_quotes for side in (book.bids, book.asks)],
        )
        for symbol, book in market.books.items()
    }
    return {
        "time": market.now,
        "ids": (market.last_order_id, market.last_step, market.last_trade_id),
        "books": books,
        "orders": [
            (order.id, order.state, order.terms, order.leaves, order.filled, order.notional, list(order.history))
            for order in market.orders.values()
        ],
        "live": [(order.id, order.book.symbol, order.side, order.price) for order in market.live_orders()],
        "finished": [order.id for order in market.finished],
        "names": {
            (comp_id, name): order.id
            for comp_id, account in market.accounts.items()
            for name, order in account.by_cl_ord_id.items()
        },
        "trades": list(market.trades.values()),
        "facts": msgpack.decode(msgpack.encode(list(trading_host.facts.values()))),
        "underlyings": {symbol: each.state for symbol, each in market.underlyings.items()},
        "sessions": {
            comp_id: (
                each.next_in,
                each.next_out,
                each.first_undelivered,
                each.dialect,
                each.last_heard,
                dict(each.history),
            )
            for comp_id, each in trading_host.gateway.sessions.items()
        },
        "feed": {name: line.last for name, line in trading_host.publisher.lines.items()},
    }


def contents(path):
    return {each.name: each.read_bytes() for each in path.iterdir()}
