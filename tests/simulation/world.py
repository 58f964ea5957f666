"""One seed's exchange, its clients and its store, moved one step at a time under the auditor's eyes."""

from bisect import bisect
from collections import Counter
from itertools import accumulate, islice
from operator import attrgetter
from random import Random

from structlog.testing import capture_logs

from boxsim.core.trading_host import TradingHost
from boxsim.settings.loading import validate
from boxsim.store.image import FIGURES, Image
from boxsim.store.recorder import Recorder
from boxsim_engine.commands import CommandError
from tests.simulation import desk, scenery, steps, surroundings, traders
from tests.simulation.auditor.auditor import Auditor
from tests.simulation.auditor.expectations import expect, expect_same
from tests.simulation.auditor.trading_days import local
from tests.simulation.clients import Client

_WALL = 1_900_000_000  # seconds


class World:
    def __init__(self, seed, dialects=scenery.DIALECTS, without=(), changes=None):
        """`without` names actions to leave out. `changes` replaces tables of the seed's settings."""
        self.seed = seed
        self.story = []  # the steps so far
        self.transcript = None  # a list, to have every message kept in it
        self.reached = Counter()
        self.random = random = Random(seed)
        self.choices = scenery.settings(random) | (changes or {})
        self._settings = self.settings()
        self._wall = _WALL
        self.trading_host = None
        self.dialects = scenery.dialects(random, dialects)
        self.auditor = Auditor(self.choices, self.dialects, self.reached)
        self.clients = {
            name: Client(name, dialect, self.auditor.picture, lambda: self._wall)
            for name, dialect in self.dialects.items()
        }
        self.traders = traders.Traders(self)
        weights = {
            getattr(source, name): weight * (name not in without)
            for source, table in (
                (self.traders, traders.WEIGHTS),
                (surroundings.Surroundings(self), surroundings.WEIGHTS),
            )
            for name, weight in scenery.favour(random, table).items()
        }
        self._actions, self._odds = list(weights), list(accumulate(weights.values()))
        self._parts, self.records = [], []  # the last whole snapshot, and the journal since it began
        self._writing = None  # an unfinished snapshot: its source, its parts so far, and the records before it
        self._log = []

    def settings(self):
        return validate(self.choices, "simulation")

    def run(self, count):
        """Takes this many random steps. May be called again, to go on."""
        return self.play(islice(self._random_steps(), count))

    def play(self, script):
        with capture_logs() as self._log:
            if self.trading_host is None:
                self._start(None)
                for name in scenery.TRADERS:
                    self._log_on(steps.LogOn(name))
            for step in script:
                if self._has_occasion(step):
                    self.story.append(step)
                    self._take(step)
        return self

    def _random_steps(self):
        while True:
            step = self._actions[bisect(self._odds, self.random.random() * self._odds[-1])]()
            if step is not None and self._has_occasion(step):
                yield step

    def _has_occasion(self, step):
        sender = getattr(step, "request", step)
        if isinstance(sender, steps.Request | steps.Disconnect | steps.LogOn):
            is_there = sender.who is not None and self.clients[sender.who].connection is not None
            return is_there != (type(step) is steps.LogOn)
        return True

    def time_to_next_timer(self):
        return self.trading_host.market.timers.next_time - self.trading_host.now

    def _take(self, step):
        # Each step takes a microsecond, so that the timers of different steps fire apart and can be judged apart.
        self._pass(1)
        self._tell(step)
        if isinstance(step, steps.Request):
            self._send(step)
        elif isinstance(step, steps.Operation):
            self._operate(step)
        else:
            _EVENTS[type(step)](self, step)

    def _tell(self, *words):
        if self.transcript is not None:
            self.transcript.append(" ".join(map(str, words)))

    def as_heard(self, step):
        """What the exchange is given. A test plants a fault by making this differ from what the auditor is told."""
        return step

    def as_seen(self, name, messages):
        """What a client or the feed handler is given, which a test can change likewise."""
        return messages

    def _send(self, step, is_read=True):
        client = self.clients[step.who]
        if message := client.writer.write(self.as_heard(step)):
            self._tell(f"  {step.who} sends 35={message[0]}|{message[1]}")
            self.auditor.expect(step)
            client.send(*message)
            self._settle(step, deaf=None if is_read else client)

    def _operate(self, step):
        command, refusal = desk.command(self.as_heard(step), self.auditor.picture, len(self.story)), ""
        if command:
            try:
                self.trading_host.run(command)
            except CommandError as error:
                refusal = str(error)
                self._tell("  refused:", refusal)
            self._settle(step, refusal)

    def _pass(self, micros):
        """Time stops at each timer. Only the engine can say when that is, but the auditor keeps its own deadlines."""
        host = self.trading_host
        end = host.now + micros
        while (gap := self.time_to_next_timer()) <= end - host.now:
            host.advance(max(gap, 0))
            self._tell("  the time is", local(host.now))
            self._settle(None)
        wall = self._wall * steps.SECOND
        host.clock.set(end, wall)
        host.set_time(wall)

    def _wait(self, step):
        self._pass(step.micros)
        self.trading_host.advance(0)
        self._settle(None)

    def _settle(self, step, refusal="", deaf=None):
        """As the batch runner does it: store, then send. A client's answer makes another batch."""
        host, auditor = self.trading_host, self.auditor
        batches = host.publisher.take()
        self._store(batches)
        self._check_log()
        active = host.gateway.take_active()
        wires = self.as_seen("feed", [(batch.line, wire) for batch in batches for wire in batch.messages])
        heard, read, answering = {}, {}, []
        for name, client in self.clients.items():
            if client.connection in active:
                messages = self.as_seen(name, client.take())
                if client is deaf:
                    heard[name], client.has_missed = messages, True
                else:
                    heard[name] = read[name] = client.accept(messages)
                if client.answers:
                    answering.append(client)
        if self.transcript is not None:
            self.transcript += auditor.describe(wires, heard)
        if any(client.comp_id in scenery.WITNESSES for client in answering):
            self._answer(answering, heard, read, wires)
        auditor.judge(host.now, step, refusal, wires, heard, read)
        for client in answering:
            if answers := client.answers:
                client.answers = []
                client.write(b"".join(answers))
                self._settle(step)

    def _answer(self, witnesses, heard, read, wires):
        """After a restart the witnesses recover what they missed before anything is judged."""
        for client in witnesses:
            answers, client.answers = client.answers, []
            client.write(b"".join(answers))
        self._store([])
        self.trading_host.gateway.take_active()
        for client in witnesses:
            heard[client.comp_id] = read[client.comp_id] = client.accept(client.take())
            if self.transcript is not None:
                self.transcript += self.auditor.describe([], {client.comp_id: heard[client.comp_id]})

    def _check_log(self):
        for entry in self._log:
            is_failure = entry["log_level"] in ("error", "critical") or "exception" in entry or "exc_info" in entry
            expect(not is_failure, "an exception is contained", entry["event"], entry.get("exception", entry))
        self._log.clear()

    def _store(self, batches):
        if record := self._recorder.take(batches):
            self.records.append(record)
        if self._writing is not None:
            source, parts, covered = self._writing
            if more := list(islice(source, 2)):
                parts += more
            else:
                self._parts, self.records, self._writing = parts, self.records[covered:], None

    def _start(self, image, step=None):
        before = image and _lasting(self.trading_host)
        self.trading_host = TradingHost(self._settings, self._wall * steps.SECOND)
        self._recorder = Recorder(self.trading_host, image)
        if before:
            expect_same(_lasting(self.trading_host), before, "restart: something is lost")
        self.trading_host.start()
        for name in scenery.WITNESSES:
            self.clients[name].log_on(self.trading_host.gateway)
        self._settle(step)

    def _disconnect(self, step):
        client = self.clients[step.who]
        if step.logs_out:
            client.send("5", "")
        else:
            client.connection.drop("the connection closed", is_fault=False)
            client.connection = None
        self._settle(step)

    def _lose(self, step):
        request = step.request
        if step.arrives:
            self._send(request, is_read=False)
        else:
            client = self.clients[request.who]
            self.auditor.expect(request)
            client.lose(*client.writer.write(self.as_heard(request)))
        self._pass(0)
        self._disconnect(steps.Disconnect(request.who))

    def _log_on(self, step):
        client = self.clients[step.who]
        client.log_on(self.trading_host.gateway, step.resets)
        self._settle(step)
        expect(client.connection is not None, "FIX session: a client cannot log on", step.who)
        self.auditor.caught_up(step.who)

    def _snapshot(self, step):
        """It is written part by part during the next steps, and a restart before its end does without it."""
        self._wait(steps.Wait(0))
        self._writing = (self._recorder.snapshot(), [], len(self.records))

    def _restart(self, step):
        self._wait(steps.Wait(0))  # so that the store has the time
        self.reached[f"restart from {'a snapshot' if self._parts else 'the journal'}"] += 1
        image = Image(self._settings.feed.retransmit_history)
        for part in self._parts:
            image.add_part(part)
        for record in self.records:
            image.add_turn(record)
        self._writing = None
        self._wall += 1
        for client in self.clients.values():
            client.connection = None
        self._start(image, step)


_EVENTS = {
    steps.Wait: World._wait,
    steps.Disconnect: World._disconnect,
    steps.Lose: World._lose,
    steps.LogOn: World._log_on,
    steps.Snapshot: World._snapshot,
    steps.Restart: World._restart,
}


def _lasting(trading_host):
    """What no client would miss at once. Here the engine is held against itself, before and after a restart."""
    market = trading_host.market
    state = {f"trade {number}": trade for number, trade in market.trades.items()}
    for number, order in market.orders.items():
        state[f"order {number}"] = (order.state, order.filled, order.notional, len(order.history))
    for name, account in market.accounts.items():
        state.update((f"ClOrdID {name} {key}", order.id) for key, order in account.by_cl_ord_id.items())
    state.update((f"stock {symbol}", each.state) for symbol, each in market.underlyings.items())
    for symbol, book in market.books.items():
        state[symbol] = (book.phase, attrgetter(*FIGURES, "previous_close")(book.statistics))
    return state
