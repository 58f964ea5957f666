"""The data of the Connections view."""

from heapq import nsmallest
from typing import Any, Final, cast, get_args

from msgspec.structs import asdict

from boxsim.api.searches import Slices, collect, in_log
from boxsim.api.sessions import dialect_spoken, show_session
from boxsim.api.spelling import readable
from boxsim.console.question import Question, number
from boxsim.core.trading_host import TradingHost
from boxsim.monitoring.fix_entries import Direction, Entry
from boxsim.monitoring.fix_log import Filter, FixLog

_ROWS: Final = 100
_SESSIONS: Final = 200


class ConnectionsView:
    """Remembers its rows, so that each look parses only what is new."""

    def __init__(self, log: FixLog) -> None:
        self._log = log
        self._asked: object = None
        self._cursor = 0
        self._rows: list[dict[str, Any]] = []

    def show(self, trading_host: TradingHost, question: Question) -> Slices[dict[str, Any]]:
        gateway, log, before = trading_host.gateway, self._log, number(question.before)
        wanted = Filter(
            question.participant,
            cast(Direction, question.direction) if question.direction in get_args(Direction) else None,
            text=question.text,
            only_problems=bool(question.problems),
            skips_heartbeats=not question.heartbeats,
        )
        if self._asked != (wanted, before, log.resets):
            self._asked, self._cursor, self._rows = (wanted, before, log.resets), 0, []
        after, self._cursor = self._cursor, log.cursor
        last = log.cursor if before is None else min(before - 1, log.cursor)
        newest_first = yield from collect(in_log(log, wanted, after, last, -1), _ROWS)
        new = [_row(trading_host, each) for each in reversed(newest_first)]
        self._rows = (self._rows + new)[-_ROWS:]
        sessions = nsmallest(_SESSIONS, gateway.sessions.values(), lambda each: (not each.connection, each.comp_id))
        return {
            "sessions": [show_session(session) for session in sessions],
            "session_count": len(gateway.sessions),
            "messages": self._rows[::-1],
            "may_have_older": len(self._rows) == _ROWS,
        }


def _row(trading_host: TradingHost, entry: Entry) -> dict[str, Any]:
    return asdict(entry) | {
        "dialect": dialect_spoken(trading_host, entry),
        "problem": readable(entry.problem),
        "raw": readable(entry.raw),
        "pairs": [(tag, readable(value)) for tag, value in entry.pairs],
    }
