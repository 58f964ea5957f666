"""The feed's services on the test's own event loop, so that a test decides what happens when."""

import asyncio
import functools
from contextlib import AsyncExitStack, asynccontextmanager
from decimal import Decimal
from itertools import count

from pydantic import TypeAdapter

from boxsim.api.feed_faults import FeedFault
from boxsim.batches.runner import BatchRunner
from boxsim.core.trading_host import TradingHost
from boxsim.process import feed_service
from boxsim.settings.loading import validate
from boxsim_engine.commands.orders import NewOrder
from boxsim_feed import Level, Subscriber, decode
from boxsim_feed.publishing.outlet import Outlet
from tests.feed.samples import CALL
from tests.support.live import TIMEOUT_S, free_port
from tests.support.wire import MANUAL_CLOCK, WALL

ONE_STRIKE = [{"root": "XYZ", "expiries": ["2030-12-20"], "strikes": [50]}]
_names = count()


def on_a_loop(test):
    @functools.wraps(test)
    def run(*fixtures, **named):
        asyncio.run(asyncio.wait_for(test(*fixtures, **named), TIMEOUT_S))

    return run


class Rig(Outlet):
    """Also records what was published, as the truth to compare with."""

    def __init__(self, runner):
        self.runner = runner
        self.batches = []
        runner.outlets.append(self)

    def send(self, batch):
        self.batches.append(batch)

    def reset(self):
        self.batches = []

    def sent(self, line="top"):
        return [decode(wire.encode()) for batch in self.batches if batch.line == line for wire in batch.messages]

    @property
    def service(self):
        return tuple(self.runner.addresses["retransmit"].values())

    def subscriber(self, **options):
        return Subscriber.from_status(self.runner.addresses, **options)

    def order(self, side, size, cents, symbol=CALL):
        self.runner.run(NewOrder(f"FIRM{side}", str(next(_names)), symbol, side, size, cents))

    def bid(self, *prices):
        for cents in prices:
            self.order(1, 1, cents)

    def fault(self, kind, **terms):
        TypeAdapter(FeedFault).validate_python({"kind": f"feed_{kind}", **terms}).inject(self.runner)

    def depth(self, symbol=CALL):
        book = self.runner.trading_host.market.book(symbol)
        return tuple(
            tuple(Level(Decimal(level.price) / 100, level.size, level.count) for level in side.levels())[:6]
            for side in (book.bids, book.asks)
        )


@asynccontextmanager
async def rig(stored=(), clock=MANUAL_CLOCK, **feed):
    feed = {"port": free_port(), "retransmit_port": 0, **feed}
    settings = validate({"clock": clock, "classes": ONE_STRIKE, "feed": feed}, "test")
    async with AsyncExitStack() as stack:
        started = Rig(BatchRunner(TradingHost(settings, WALL)))
        await feed_service.start(started.runner, stack)
        feed_service.refill(started.runner, stored)
        with started.runner.batch() as trading_host:
            trading_host.start()
        yield started


async def read(subscriber, how_many):
    return [(await anext(subscriber)).message for _ in range(how_many)]
