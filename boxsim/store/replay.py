"""Runs the stored inputs through today's rules, and compares the output with what was stored."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any, NamedTuple

from msgspec import Raw, msgpack
from msgspec.structs import replace

from boxsim.core.trading_host import Entry, FeedStamp, TradingHost, VenueReset
from boxsim.settings.loading import validate
from boxsim.settings.model import Settings
from boxsim.store.directory import Directory
from boxsim.store.recorder import restore
from boxsim.store.records import SessionChange, Turn, any_of, encode
from boxsim_engine.commands import Command, CommandError
from boxsim_engine.commands.market import Start
from boxsim_engine.events import Event
from boxsim_engine.events.market import Notice
from boxsim_feed.publishing.lines import Batch

_NOTHING = "nothing"


class Difference(NamedTuple):
    what: str
    stored: str
    replayed: str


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


class Replay:
    def __init__(self, directory: Directory) -> None:
        self.outcome = Outcome()
        self._directory = directory
        self._read_turn = msgpack.Decoder(Turn[any_of(Command), Raw]).decode  # type: ignore[misc]
        self._read_events = msgpack.Decoder(list[any_of(Event)]).decode  # type: ignore[misc]
        self._settings = Settings()
        self._trading_host: TradingHost | None = None
        self._entries: list[Entry] = []

    def run(self) -> Outcome:
        directory, outcome = self._directory, self.outcome
        for number in range(directory.journals[0], directory.last + 1):
            opening = directory.opening(number)
            self._settings = validate(opening.settings, str(directory.journal(number)))
            outcome.file = directory.journal(number).name
            if opening.is_start:
                self._begin(number)
            for turn in directory.turns(number, self._read_turn):
                outcome.difference = next(self._differences(turn), None)
                if outcome.difference is not None:
                    return outcome
        return outcome

    def _begin(self, number: int) -> None:
        """A process started here, with what it could read from the files before."""
        self._trading_host = None
        directory = self._directory
        if directory.journals[0] == 1 or directory.base(number) >= directory.journals[0]:
            image = directory.image(number, feed_kept=1)
            if not image.is_empty:
                for session in image.sessions.values():
                    session.history.clear()  # from here on it holds only what one turn sends
                restore(self._new_trading_host(image.wall), image)
                self.outcome.restarts += 1

    def _new_trading_host(self, wall: int) -> TradingHost:
        self._trading_host = TradingHost(self._settings, wall)
        self._trading_host.journal = self._entries
        return self._trading_host

    def _differences(self, turn: Turn[Command, Raw]) -> Iterator[Difference]:
        outcome, trading_host = self.outcome, self._trading_host
        if trading_host is None:
            if not turn.entries or type(turn.entries[0][1]) not in (Start, VenueReset):
                outcome.skipped += sum(type(command) is not FeedStamp for _, command, _ in turn.entries)
                return
            trading_host = self._new_trading_host(turn.wall)
        for now, command, stored in turn.entries:
            for change in turn.sessions:
                if change.comp_id not in trading_host.gateway.sessions:
                    trading_host.gateway.add_session(change.comp_id)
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
        self._entries.clear()
        try:
            trading_host.repeat(now, command)
        except CommandError as error:
            yield Difference("answer", "carried out", f"refused: {error}")
            return
        events = [event for _, _, each in self._entries for event in each]
        self.outcome.events += len(events)
        replayed = encode(events)
        if replayed != bytes(stored):
            # An older release may have stored fewer fields, and both sides get the same defaults this way.
            yield from _compare("event", self._comparable(stored), self._comparable(replayed))

    def _comparable(self, events: bytes | Raw) -> list[Event]:
        return [replace(each, traceback="") if type(each) is Notice else each for each in self._read_events(events)]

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


def _bodies(comp_id: str, wires: Sequence[bytes | None]) -> list[str]:
    """The header is left out: its number and time belong to the connection. So is 35=j, which no rule sends."""
    bodies = []
    for wire in filter(None, wires):
        header, _, rest = wire[:-7].decode("latin-1").replace("\x01", "|").partition("|52=")
        code = header.split("|")[2]
        if code != "35=j":
            bodies.append(f"{code}|56={comp_id}|{rest.partition('|')[2]}")
    return bodies


def _messages(batches: list[Batch]) -> list[str]:
    return [f"{batch.line} {wire[1:-1]}" for batch in batches for wire in batch.messages]


def _compare(what: str, stored: Sequence[Any], replayed: Sequence[Any]) -> Iterator[Difference]:
    for one, other in zip_longest(stored, replayed):
        if one != other:
            yield Difference(*_narrowed(what, one, other))


def _narrowed(what: str, one: Any, other: Any) -> tuple[str, str, str]:
    if isinstance(one, Event) and type(one) is type(other):
        fields = [name for name in one.__struct_fields__ if getattr(one, name) != getattr(other, name)]
        what = f"{type(one).__name__} event, in {', '.join(fields)}"
    return what, _NOTHING if one is None else repr(one), _NOTHING if other is None else repr(other)
