"""Keeps one open page up to date.

Nothing is pushed from the matching path. The page asks, gets one snapshot once it differs from the last, draws it and
asks again. So a hidden or stalled page, which stops asking, costs nothing and queues nothing.
"""

import asyncio
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any, Final

import msgspec
from pydantic import BaseModel

from boxsim.batches.runner import BatchRunner
from boxsim.console.connections_view import ConnectionsView
from boxsim.console.controls_view import show_controls
from boxsim.console.market_view import MarketView
from boxsim.console.question import Question
from boxsim.console.why_view import show_why
from boxsim.core.clock import wall_time
from boxsim.monitoring.fix_log import FixLog
from boxsim_engine.terms.vocabulary import MILLISECOND

_SHORTEST_PAUSE_S: Final = 0.2
_SHARE_OF_TIME: Final = 0.01  # that the snapshots of all pages together may take from matching


class Page:
    def __init__(self, exchange: BatchRunner, log: FixLog, open_pages: set["Page"]) -> None:
        self._exchange = exchange
        self._trading_host = exchange.trading_host
        self._open_pages = open_pages
        self._market = MarketView()
        self._connections = ConnectionsView(log)
        self._question = Question()
        self._asked: str | None = None
        self._shown = b""
        self._is_asking = asyncio.Event()
        self._has_moved = asyncio.Event()

    def ask(self, text: str) -> None:
        if text != self._asked:
            self._question, self._asked, self._shown = Question.model_validate_json(text), text, b""
            self._has_moved.set()
        self._is_asking.set()

    async def answer(self, send: Callable[[str], Awaitable[None]]) -> None:
        self._open_pages.add(self)
        try:
            while True:
                await self._is_asking.wait()
                self._has_moved.clear()
                began, is_first = time.thread_time(), not self._shown
                update = await self._update()
                # The first answer to a question may have searched the whole log, which later ones need not.
                cost = 0 if is_first else time.thread_time() - began
                pause = cost * len(self._open_pages) / _SHARE_OF_TIME
                if update:
                    self._is_asking.clear()
                    await send(update)
                with suppress(TimeoutError):
                    async with asyncio.timeout(max(pause, _SHORTEST_PAUSE_S)):
                        await self._has_moved.wait()
        finally:
            self._open_pages.discard(self)

    async def _update(self) -> str:
        """Empty if the page is up to date."""
        trading_host, question, settings = self._trading_host, self._question, self._trading_host.settings
        snapshot = msgspec.json.encode(
            {
                "data": await self._view(question),
                "clock": {"mode": settings.clock.mode, "offset": trading_host.clock.offset},
                "rules_as_of": settings.rules.as_of,
                "logged_on": sum(each.session is not None for each in trading_host.gateway.connections),
            },
            enc_hook=BaseModel.model_dump,
        )
        if snapshot == self._shown:
            return ""
        self._shown = snapshot
        # Outside the snapshot, or a running clock would make each one differ.
        now = trading_host.clock.now(wall_time()) // MILLISECOND
        return msgspec.json.encode({"asked": self._asked, "now": now, "snapshot": msgspec.Raw(snapshot)}).decode()

    async def _view(self, question: Question) -> dict[str, Any]:
        match question.view:
            case "connections":
                return self._connections.show(self._trading_host.gateway, question)
            case "why":
                return show_why(self._trading_host.market, question)
            case "controls":
                return await show_controls(self._exchange)
            case _:
                return self._market.show(self._trading_host.market, question)
