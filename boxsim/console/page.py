"""Keeps one open page up to date.

Nothing is pushed from the matching path. The page asks, gets one snapshot once it differs from the last, draws it and
asks again. So a hidden or stalled page, which stops asking, costs nothing and queues nothing. A snapshot is made in
slices, and all pages together get one slice in each turn of the event loop.
"""

import asyncio
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import suppress
from typing import Any, Final

import msgspec
from pydantic import BaseModel

from boxsim.api.searches import Searcher, Slices
from boxsim.batches.runner import BatchRunner
from boxsim.console.connections_view import ConnectionsView
from boxsim.console.controls_view import show_controls
from boxsim.console.market_view import MarketView
from boxsim.console.order_rows import LatestOrders, order_row
from boxsim.console.question import Question
from boxsim.console.why_view import WhyView
from boxsim.core.clock import wall_time
from boxsim.monitoring.fix_log import FixLog
from boxsim_engine.terms.vocabulary import MILLISECOND

_LATEST_ORDERS: Final = 25
_SHORTEST_PAUSE_S: Final = 0.2
_SHARE_OF_TIME: Final = 0.01  # that the snapshots of all pages together may take from matching


class Pages:
    """What all open pages share."""

    def __init__(self, searcher: Searcher) -> None:
        self.searcher = searcher
        self.open = 0


class Page:
    def __init__(self, exchange: BatchRunner, log: FixLog, pages: Pages) -> None:
        self._trading_host = exchange.trading_host
        self._pages = pages
        self._market = MarketView()
        self._why = WhyView()
        self._latest_orders = LatestOrders(_LATEST_ORDERS)
        self._connections = ConnectionsView(log)
        self._question = Question()
        self._asked: str | None = None
        self._shown: tuple[str | None, bytes] = (None, b"")  # the last question that was answered, and its snapshot
        self._cost_s = 0.0
        self._is_asking = asyncio.Event()
        self._has_moved = asyncio.Event()

    def ask(self, text: str) -> None:
        if text != self._asked:
            self._question, self._asked, self._shown = Question.model_validate_json(text), text, (None, b"")
            self._has_moved.set()
        self._is_asking.set()

    async def answer(self, send: Callable[[str], Awaitable[None]]) -> None:
        self._pages.open += 1
        try:
            while True:
                await self._is_asking.wait()
                self._has_moved.clear()
                asked, self._cost_s = self._asked, 0
                (snapshot,) = await self._pages.searcher.first(self._timed(self._snapshot(self._question)), 1)
                if self._has_moved.is_set():
                    continue
                # The first answer to a question may have searched the whole log, which later ones need not.
                pause = self._cost_s * self._pages.open / _SHARE_OF_TIME if self._shown[0] == asked else 0
                if self._shown != (asked, snapshot):
                    self._shown = (asked, snapshot)
                    self._is_asking.clear()
                    await send(self._update(snapshot))
                with suppress(TimeoutError):
                    async with asyncio.timeout(max(pause, _SHORTEST_PAUSE_S)):
                        await self._has_moved.wait()
        finally:
            self._pages.open -= 1

    def _timed(self, slices: Iterator[bytes | None]) -> Iterator[bytes | None]:
        began = time.thread_time()
        for each in slices:
            self._cost_s += time.thread_time() - began
            yield each
            began = time.thread_time()

    def _update(self, snapshot: bytes) -> str:
        # The time is outside the snapshot, or a running clock would make each one differ.
        now = self._trading_host.clock.now(wall_time()) // MILLISECOND
        return msgspec.json.encode({"asked": self._asked, "now": now, "snapshot": msgspec.Raw(snapshot)}).decode()

    def _snapshot(self, question: Question) -> Iterator[bytes | None]:
        trading_host, settings = self._trading_host, self._trading_host.settings
        data = yield from self._view(question)
        yield msgspec.json.encode(
            {
                "data": data,
                "clock": {"mode": settings.clock.mode, "offset": trading_host.clock.offset},
                "rules_as_of": settings.rules.as_of,
                "logged_on": sum(each.session is not None for each in trading_host.gateway.connections),
            },
            enc_hook=BaseModel.model_dump,
        )

    def _view(self, question: Question) -> Slices[dict[str, Any]]:
        match question.view:
            case "connections":
                return (yield from self._connections.show(self._trading_host, question))
            case "why":
                return (yield from self._why.show(self._trading_host.market, question))
            case "controls" | "faults":
                return (yield from self._latest()) | show_controls(self._trading_host)
            case _:
                return (yield from self._latest()) | self._market.show(self._trading_host, question)

    def _latest(self) -> Slices[dict[str, Any]]:
        orders = yield from self._latest_orders.look(self._trading_host.market)
        return {"orders": [order_row(order) for order in orders if order.whole_history()]}
