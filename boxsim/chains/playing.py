"""Plays a file's quotes on a running exchange, through its control API.

The whole file is read and checked first, into a temporary file on disk. So a bad file changes nothing, the rows
may come in any order, and memory does not grow with their number.
"""

import math
import re
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any, Final, Literal

from boxsim.chains.findings import option
from boxsim.chains.reading import ChainFile
from boxsim.chains.spool import Spool
from boxsim.chains.table import Quote
from boxsim.settings.listing import MOST_SERIES, Reading
from boxsim.user_input.errors import UserError
from boxsim_engine.terms.prices import dollars
from boxsim_engine.terms.vocabulary import SECOND

Call = Callable[[str, str, dict[str, Any] | None], Any]  # method, path under /api and body; gives the JSON answer
Progress = Callable[[Literal["reading", "playing"], int, int], None]  # done and total: bytes, and then quotes

USUAL_VENUE: Final = "CBOE"
# Each request holds the exchange for some tens of milliseconds at most.
_SERIES_PER_CALL: Final = 2_000
_QUOTES_PER_CALL: Final = 1_000


@dataclass
class Played:
    series: int = 0  # that the file names
    listed: int = 0  # of those, the ones that were not listed before
    quotes: int = 0  # that the exchange took
    span_ms: int = 0  # from the first quote to the last, by the file's times
    notes: list[str] = field(default_factory=list)


def play(
    path: Path | str,
    call: Call,
    to: str = "away",
    speed: float | None = None,
    venue: str | None = None,
    reading: Reading | None = None,
    progress: Progress | None = None,
    report: Callable[[str], None] | None = None,
) -> Played:
    """List a file's series, and put its quotes on the away market or, as the house's, on BOX's book.

    A manual clock is moved by the gaps between the quotes. On a real one they are waited for, `speed` times as fast.
    Given a speed, they are waited for on a manual clock too. `venue` takes the place of the file's own venues.
    """
    if to.lower() not in ("away", "house"):
        raise UserError(f"quotes are played as away or as house, not as {to!r}")
    if speed is not None and not speed > 0:
        raise UserError(f"the speed should be above 0, not {speed}")
    if venue is not None and to.lower() == "house":
        raise UserError("a venue is for away quotes; the house quotes on BOX")
    if venue is not None and (not re.fullmatch(r"[A-Za-z0-9_.-]{1,16}", venue) or venue.upper() == "BOX"):
        raise UserError(f"a venue is 1 to 16 letters and digits, and is not BOX; {venue!r} will not do")
    played = Played()

    def note(text: str) -> None:
        played.notes.append(text)
        if report is not None:
            report(text)

    is_manual = call("GET", "/clock", None)["mode"] == "manual"
    with (
        ChainFile(Path(path).expanduser(), reading or Reading(), MOST_SERIES, note) as chain,
        closing(Spool()) as spool,
    ):
        player = _Player(chain, call, to.lower(), venue, played, progress or (lambda *_: None))
        player.read_into(spool)
        with spool.in_time_order() as quotes:
            expired = player.list_series()
            player.send(quotes, spool.count, expired, is_manual, speed or (math.inf if is_manual else 1))
    return played


@dataclass
class _Player:
    chain: ChainFile
    call: Call
    to: str
    venue: str | None
    played: Played
    progress: Progress

    def read_into(self, spool: Spool) -> None:
        chain, size = self.chain, self.chain.source.size
        chain.source.on_progress = lambda done: self.progress("reading", done, size)
        spool.fill(self._playable())
        self.progress("reading", size, size)
        if not chain.has_prices:
            remedy = option("columns", "bid=TITLE")
            chain.findings.remark(f"no column has bids or asks, so the series are only listed; name one with {remedy}")
        elif not chain.has_times and spool.has_repeats():
            remedy = option("columns", "time=TITLE")
            chain.findings.remark(
                f"no column has the quotes' times, so they are played at once, in order; see {remedy}"
            )

    def _playable(self) -> Iterator[Quote]:
        findings, is_house, has_box = self.chain.findings, self.to == "house", False
        for quote in self.chain.quotes():
            if is_house and quote[4] == quote[6] > 0:
                findings.bad_row(f"the bid and the ask are both {dollars(quote[4])}, which BOX's book cannot show")
            elif quote[3] != "BOX" or is_house or self.venue:
                yield quote
            elif not has_box:
                has_box = True
                findings.note("the rows of the venue BOX are left out, since it is no away market")

    def list_series(self) -> set[str]:
        """Gives those that have expired by the exchange's clock."""
        found, expired = self.chain.found, set()
        symbols = iter(found.series)
        while some := list(islice(symbols, _SERIES_PER_CALL)):
            roots = {found.series[symbol].root for symbol in some}
            underlyings = {root: found.underlyings.get(root, root) for root in sorted(roots)}
            answer = self.call("POST", "/listings", {"series": some, "underlyings": underlyings, "skip_expired": True})
            self.played.listed += answer["listed"]
            expired.update(answer["expired"])
        self.played.series = len(found.series)
        if len(expired) == len(found.series):
            name = self.chain.findings.name
            raise UserError(
                f"{name}: every series has expired by the exchange's clock; set clock.start to the file's day"
            )
        if expired:
            self.chain.findings.remark(f"{len(expired)} series have expired, such as {min(expired)}, and are left out")
        return expired

    def send(self, quotes: Iterator[Quote], count: int, expired: set[str], is_manual: bool, speed: float) -> None:
        batch: list[tuple[Any, ...]] = []
        lines: list[int] = []
        first = last = None
        began, done = 0.0, 0

        def flush() -> None:
            nonlocal done
            if batch:
                answer = self.call("POST", "/playback", {"to": self.to, "quotes": batch})
                for refusal in answer["refused"]:
                    self.chain.findings.bad_row(
                        f"the exchange refused it: {refusal['reason']}", lines[refusal["index"]]
                    )
                self.played.quotes += answer["played"]
                done += len(batch)
                self.progress("playing", done, count)
                batch.clear()
                lines.clear()

        for when, line, symbol, venue, bid, bid_size, ask, ask_size in quotes:
            if symbol in expired:
                done += 1
                continue
            if first is None or last is None:
                first, last, began = when, when, time.monotonic()
            if (
                when != last
                and speed != math.inf
                and (due := began + (when - first) / SECOND / speed) > time.monotonic()
            ):
                flush()
                _sleep_until(due)
            gap = when - last if is_manual else 0
            batch.append((gap, self.venue or venue or USUAL_VENUE, symbol, bid, bid_size, ask, ask_size))
            lines.append(line)
            last = when
            if len(batch) == _QUOTES_PER_CALL:
                flush()
        flush()
        self.played.span_ms = ((last or 0) - (first or 0)) // 1000
        self.chain.findings.conclude(f"the other {self.played.quotes} quotes were played")


def _sleep_until(due: float) -> None:
    while (left := due - time.monotonic()) > 0:
        time.sleep(min(left, 60))
