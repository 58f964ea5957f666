"""Runs the stored inputs through today's rules, and compares the output with what was stored.

Another release had other rules and wrote other messages. Of its journals only the trades are compared, and a
difference there is a finding about the two releases, not a fault of the directory.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any, NamedTuple

from msgspec import Raw, msgpack
from msgspec.structs import replace

from boxsim import __version__
from boxsim.core.trading_host import Entry, FeedStamp, TradingHost, VenueReset
from boxsim.settings.loading import validate
from boxsim.settings.model import Settings
from boxsim.store.abridging import abridged, fill_in
from boxsim.store.directory import Directory
from boxsim.store.files import FORMAT
from boxsim.store.recorder import restore
from boxsim.store.records import Opening, SessionChange, Turn, any_of, encode
from boxsim.user_input.errors import UserError
from boxsim_engine.commands import Command, CommandError
from boxsim_engine.commands.market import Start
from boxsim_engine.events import Event
from boxsim_engine.events.market import Notice
from boxsim_engine.events.orders import Trade
from boxsim_engine.terms.prices import dollars
from boxsim_feed.publishing.lines import LINE_NAMES, Batch
from boxsim_gateway.wire.text import readable

_NOTHING = "nothing"


class Difference(NamedTuple):
    what: str
    stored: str
    replayed: str


@dataclass
class OtherReleases:
    """The journals that they wrote, none of which counts in the rest of the Outcome."""

    releases: list[str] = field(default_factory=list)
    inputs: int = 0
    same_trades: int = 0
    not_compared: int = 0  # inputs between a change and the next restart or reset, or whose past is no longer kept
    first_change: "Outcome | None" = None


@dataclass
class Outcome:
    inputs: int = 0
    events: int = 0
    fix_messages: int = 0
    feed_messages: int = 0
    restarts: int = 0
    resets: int = 0
    skipped: int = 0  # inputs that could not be run, since the state before them is no longer kept
    difference: Difference | None = None
    # The last input that was run, which is where a difference was found.
    file: str = ""
    time: int = 0
    command: Command | None = None
    others: OtherReleases = field(default_factory=OtherReleases)


class Replay:
    def __init__(self, directory: Directory) -> None:
        self.outcome = Outcome()
        self._directory = directory
        self._read_turn = msgpack.Decoder(Turn[any_of(Command), Raw]).decode  # type: ignore[misc]
        self._read_events = msgpack.Decoder(list[any_of(Event)]).decode  # type: ignore[misc]
        self._settings: Settings | None = None
        self._trading_host: TradingHost | None = None
        self._entries: list[Entry] = []

    def run(self) -> Outcome:
        directory, outcome = self._directory, self.outcome
        for number in range(directory.journals[0], directory.last + 1):
            opening = directory.opening(number)
            is_ours = opening.release == __version__ and directory.format(number) == FORMAT
            if not is_ours and opening.release not in outcome.others.releases:
                outcome.others.releases.append(opening.release)
            outcome.file = directory.journal(number).name
            if opening.is_start or number == directory.journals[0]:
                self._begin(number, opening, is_ours)
            for turn in directory.turns(number, self._read_turn):
                if not is_ours:
                    self._compare_trades(turn)
                elif (difference := next(self._differences(turn), None)) is not None:
                    outcome.difference = difference
                    return outcome
        return outcome

    def _begin(self, number: int, opening: Opening, is_ours: bool) -> None:
        """If a process started here, it had what it could read from the files before."""
        directory = self._directory
        self._trading_host = self._settings = None
        try:
            self._settings = validate(opening.settings, str(directory.journal(number)))
        except UserError:
            if is_ours:
                raise
            return  # this release refuses those settings, so it cannot run those inputs
        if opening.is_start and (directory.journals[0] == 1 or directory.base(number) >= directory.journals[0]):
            image = directory.image(number, feed_kept=1)
            if not image.is_empty:
                for session in image.sessions.values():
                    session.history.clear()  # from here on it holds only what one turn sends
                restore(self._new_trading_host(self._settings, image.wall), image)
                self.outcome.restarts += is_ours

    def _new_trading_host(self, settings: Settings, wall: int) -> TradingHost:
        self._trading_host = TradingHost(settings, wall)
        self._trading_host.journal = self._entries
        return self._trading_host

    def _host_for(self, turn: Turn[Command, Raw]) -> TradingHost | None:
        """None while the state before this turn is not known."""
        begins_anew = turn.entries and type(turn.entries[0][1]) in (Start, VenueReset)
        if self._trading_host is None and self._settings is not None and begins_anew:
            self._new_trading_host(self._settings, turn.wall)
        return self._trading_host

    def _repeat(self, trading_host: TradingHost, now: int, command: Command) -> list[Event]:
        self._entries.clear()
        trading_host.repeat(now, command)
        return [event for _, _, each in self._entries for event in each]

    def _compare_trades(self, turn: Turn[Command, Raw]) -> None:
        others, trading_host = self.outcome.others, self._host_for(turn)
        for now, command, stored in turn.entries:
            trades = _trades(self._whole_events(command, stored))  # read in any case, so that every record is checked
            if type(command) is FeedStamp:
                continue
            others.inputs += 1
            if trading_host is None:
                others.not_compared += 1
                continue
            try:
                change = next(_compare("trade", trades, _trades(self._repeat(trading_host, now, command))), None)
            except CommandError as error:
                change = _refused(error)
            if change is None:
                others.same_trades += len(trades)
            else:
                where = Outcome(others.inputs, difference=change, file=self.outcome.file, time=now, command=command)
                others.first_change = others.first_change or where
                trading_host = self._trading_host = None
        if trading_host is not None:
            trading_host.publisher.take()
            trading_host.gateway.take_active()

    def _differences(self, turn: Turn[Command, Raw]) -> Iterator[Difference]:
        outcome, trading_host = self.outcome, self._host_for(turn)
        if trading_host is None:
            outcome.skipped += sum(type(command) is not FeedStamp for _, command, _ in turn.entries)
            return
        gateway = trading_host.gateway
        for now, command, stored in turn.entries:
            for change in turn.sessions:
                session = gateway.sessions.get(change.comp_id) or gateway.add_session(change.comp_id)
                session.dialect = change.dialect
            if type(command) is not FeedStamp:
                outcome.inputs += 1
                outcome.resets += type(command) is VenueReset
                outcome.time, outcome.command = now, command
            yield from self._event_differences(trading_host, now, command, stored)
        yield from self._fix_differences(trading_host, turn.sessions)
        stored_feed = _messages(turn.feed)
        outcome.feed_messages += len(stored_feed)
        yield from _compare("feed message", stored_feed, _messages(trading_host.publisher.take()))

    def _event_differences(
        self, trading_host: TradingHost, now: int, command: Command, stored: Raw
    ) -> Iterator[Difference]:
        try:
            events = abridged(command, self._repeat(trading_host, now, command))
        except CommandError as error:
            yield _refused(error)
            return
        self.outcome.events += len(events)
        replayed = encode(events)
        if replayed != bytes(stored):
            yield from _compare("event", self._whole_events(command, stored), self._whole_events(command, replayed))

    def _whole_events(self, command: Command, encoded: bytes | Raw) -> list[Event]:
        """A traceback names the files of one installation, so it is left out."""
        events = self._read_events(encoded)
        fill_in(command, events)
        return [replace(each, traceback="") if type(each) is Notice else each for each in events]

    def _fix_differences(self, trading_host: TradingHost, changes: list[SessionChange]) -> Iterator[Difference]:
        gateway = trading_host.gateway
        by_name = {change.comp_id: change for change in changes}
        for comp_id in dict.fromkeys([*by_name, *(session.comp_id for session in gateway.changed)]):
            session, change = gateway.sessions.get(comp_id), by_name.get(comp_id)
            if session is None:
                continue
            stored = _bodies(comp_id, [] if change is None else change.messages)
            replayed = _bodies(comp_id, list(session.history.values()))
            # The notice that a quote was cancelled goes only to a Market Maker who is connected, and here none is.
            stored = [body for body in stored if not body.startswith("35=b|") or body in replayed]
            if change is not None and (change.forgets or len(change.messages) >= gateway.resend_history):
                # The history was emptied or overrun in this turn, so only the ends of the two are the same messages.
                common = min(len(stored), len(replayed))
                stored, replayed = stored[len(stored) - common :], replayed[len(replayed) - common :]
            self.outcome.fix_messages += len(stored)
            yield from _compare("FIX message", stored, replayed)
            session.history = {}
        gateway.take_active()


def _refused(error: CommandError) -> Difference:
    return Difference("answer", "carried out", f"refused: {error}")


def _trades(events: list[Event]) -> list[str]:
    return [
        f"{each.size} {each.symbol} at {dollars(each.price)}, bought by {each.buy.terms.participant} "
        f"({readable(each.buy.terms.cl_ord_id)}) from {each.sell.terms.participant} "
        f"({readable(each.sell.terms.cl_ord_id)})"
        for each in events
        if type(each) is Trade
    ]


def _bodies(comp_id: str, wires: Sequence[bytes | None]) -> list[str]:
    """The header is left out: its number and time belong to the connection. So is what no rule sends, which is
    35=j and the copy with PossResend that a `repeat` fault makes.
    """
    bodies = []
    for wire in filter(None, wires):
        header, _, rest = wire[:-7].decode("latin-1").replace("\x01", "|").partition("|52=")
        code = header.split("|")[2]
        body = rest.partition("|")[2]
        if code != "35=j" and not body.startswith("97=Y|"):
            bodies.append(f"{code}|56={comp_id}|{body}")
    return bodies


def _messages(batches: list[Batch]) -> list[str]:
    """Line by line, since it does not matter how a line's messages were split into batches."""
    by_line = sorted(batches, key=lambda batch: LINE_NAMES.index(batch.line))
    return [f"{batch.line} {wire[1:-1]}" for batch in by_line for wire in batch.messages]


def _compare(what: str, stored: Sequence[Any], replayed: Sequence[Any]) -> Iterator[Difference]:
    for one, other in zip_longest(stored, replayed):
        if one != other:
            yield Difference(*_narrowed(what, one, other))


def _narrowed(what: str, one: Any, other: Any) -> tuple[str, str, str]:
    if isinstance(one, Event) and type(one) is type(other):
        fields = [name for name in one.__struct_fields__ if getattr(one, name) != getattr(other, name)]
        what = f"{type(one).__name__} event, in {', '.join(fields)}"
    return what, _NOTHING if one is None else repr(one), _NOTHING if other is None else repr(other)
