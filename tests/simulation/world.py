"""One seed's exchange, its clients and its store, moved one random step at a time and checked after each."""

from collections import Counter, deque
from functools import partial
from itertools import accumulate, islice
from random import Random

from structlog.testing import capture_logs

from boxsim.core.trading_host import TradingHost
from boxsim.settings.loading import validate
from boxsim.store.image import Image
from boxsim.store.recorder import Recorder
from boxsim_engine.commands import CommandError
from boxsim_engine.errors.reviews import Reviews
from boxsim_engine.terms.vocabulary import MILLISECOND, MINUTE, NEVER, SECOND
from tests.simulation import scenery, surroundings, traders
from tests.simulation.audit import Audit
from tests.simulation.clients import Client
from tests.simulation.expectations import expect, expect_same
from tests.simulation.handler import Handler
from tests.support.wire import WALL

REPORTS_MATCH = "the reports match the engine"
RESTART = "a restart loses nothing"

_WEIGHTS = {"wait": 9, "jump": 0.25, "disconnect": 0.6, "interrupt": 1.5, "log_on": 6, "snapshot": 0.3, "restart": 0.1}
_STEPS_SHOWN = 25


class SimulationError(AssertionError):
    """Its cause is the check that failed, or whatever the exchange raised."""


class World:
    def __init__(self, seed):
        self.seed = seed
        self.steps = 0
        self.reached = Counter()
        self.random = random = Random(seed)
        self._choices = scenery.settings(random)
        self._settings = validate(self._choices, "simulation")
        self._wall = WALL
        self._story = deque(maxlen=_STEPS_SHOWN)
        self.audit = Audit(self.reached)
        self.handler = Handler(self._settings.feed.lines, self.reached)
        names = (*scenery.TRADERS, scenery.DROP_COPY)
        keeps_all = self._settings.retention.finished_orders > 100
        self.clients = {name: Client(name, lambda: self._wall / SECOND, self.reached, keeps_all) for name in names}
        self.traders = traders.Traders(self)
        self._surroundings = surroundings.Surroundings(self)
        self._parts, self._records = [], []  # the last whole snapshot, and the journal since it began
        self._writing = None  # an unfinished snapshot: its source, its parts so far, and the records before it
        weights = {getattr(self, f"_{name}"): weight for name, weight in scenery.favour(random, _WEIGHTS).items()}
        for carry_out, source, table in (
            (self._send, self.traders, traders.WEIGHTS),
            (self._operate, self._surroundings, surroundings.WEIGHTS),
        ):
            for name, weight in scenery.favour(random, table).items():
                weights[partial(carry_out, getattr(source, name))] = weight
        self._actions, self._odds = list(weights), list(accumulate(weights.values()))
        self.trading_host = None

    @property
    def market(self):
        return self.trading_host.market

    @property
    def is_trading(self):
        return self.market.classes["XYZ"].phase == "trading"

    def run(self, steps):
        """May be called again, to go on."""
        with capture_logs():
            try:
                if self.trading_host is None:
                    self._start(None)
                    for client in self.clients.values():
                        client.log_on(self.trading_host.gateway)
                    self._deliver()
                for _ in range(steps):
                    self._step()
            except Exception as error:
                raise SimulationError(self._account(error)) from error
        return self

    def _account(self, error):
        return "\n".join(
            [
                f"seed {self.seed} fails at step {self.steps}, with {self._choices['clock']} {self._choices['rules']}",
                *(f"  {number} {what}" for number, what in self._story),
                f"{type(error).__name__}: {error}",
                f"Run it again: python -m tests.simulation.run --first {self.seed} --seeds 1 --steps {self.steps}",
            ]
        )

    def _tell(self, what):
        self._story.append((self.steps, what))
        return True

    def _step(self):
        """An action says whether it had an occasion. One that had none is no step."""
        self.steps += 1
        while not self.random.choices(self._actions, cum_weights=self._odds)[0]():
            pass
        self._deliver()
        self.check()

    def check(self):
        self.handler.compare(self.market, self.audit.tape)
        self._compare_reports()

    def _deliver(self):
        """As the batch runner does it: store, then send. Clients may answer, which makes another batch."""
        is_busy = True
        while is_busy:
            batches = self.trading_host.publisher.take()
            self._store(batches)
            self.handler.read(batches)
            active = self.trading_host.gateway.take_active()
            answers = [each.read() for each in self.clients.values() if each.connection in active]
            is_busy = any(answers)

    def _store(self, batches):
        if record := self._recorder.take(batches):
            self._records.append(record)
        if self._writing is not None:
            source, parts, covered = self._writing
            if more := list(islice(source, 2)):
                parts += more
            else:
                self._parts, self._records, self._writing = parts, self._records[covered:], None

    def _compare_reports(self):
        for name in scenery.TRADERS:
            if self.clients[name].connection is not None:
                true = {key: (s.leaves, s.filled) for key, s in self.audit.live.items() if s.terms.participant == name}
                expect_same(self.clients[name].ledger.open, true, REPORTS_MATCH, f"{name}'s leaves and filled")

    def _start(self, image):
        self.trading_host = trading_host = TradingHost(self._settings, self._wall)
        self._recorder = Recorder(trading_host, image)
        trading_host.observers.append(self.audit.observe)
        trading_host.start()

    def _send(self, action):
        name, kind, body = action() or (None, "", "")
        if name is None or self.clients[name].connection is None:
            return False
        if self.random.random() < 0.1:
            # As on a real clock: timers are due when the message comes, and nothing has fired them yet.
            drift = self.random.choice((1, 20, 100)) * MILLISECOND
            self._tell(f"the clock drifts {drift} us")
            self.trading_host.clock.set(self.trading_host.now + drift, self._wall)
            self.trading_host.set_time(self._wall)
        self._tell(f"{name} 35={kind}|{body}")
        self.clients[name].send(kind, body)
        if self.market.timers.next_time <= self.trading_host.now:
            self.trading_host.tick()  # the gateway has answered without the engine
        return True

    def _operate(self, action):
        command = action()
        if command is None:
            return False
        self._tell(command)
        try:
            self.trading_host.run(command)
        except CommandError:
            self.reached["operator refused"] += 1
        return True

    def _advance(self, micros):
        self._tell(f"{micros} us pass, from {self.market.calendar.local(self.trading_host.now)}")
        self.trading_host.advance(micros)
        return True

    def _wait(self):
        return self._advance(self.random.choice((1, 10, 50, 99, 100, 100, 300, 500, 1000)) * MILLISECOND)

    def _jump(self):
        """Far, or to just before the next timer, so that orders are in flight at the close or at a deadline."""
        gap = self.market.timers.next_time - self.trading_host.now
        if self.random.random() < 0.6 and SECOND < gap < NEVER // 2:
            return self._advance(gap - self.random.choice((0, 1, SECOND)))
        return self._advance(self.random.choice((1, 6, 31, 31, 400, 1440, 1440, 15_000)) * MINUTE)

    def _disconnect(self):
        return self._cut_off(self.random.choice(list(self.clients.values())))

    def _interrupt(self):
        """Something happens to a Session Order in flight, which chance alone would seldom arrange."""
        state = self.random.choice(("exposed", "with_ep", "in_auction", "routed", "routed"))
        steps = [each for each in self.audit.live.values() if each.state == state and each.terms.duration == "session"]
        if not steps:
            return False
        outside = self._surroundings
        mishaps = (outside.link_down, outside.host_error, outside.stock_state, outside.class_phase)
        actions = [partial(self._cut_off, self.clients[steps[0].terms.participant])] * 4
        return self.random.choice([*actions, self._restart, *(partial(self._operate, each) for each in mishaps)])()

    def _cut_off(self, client):
        if client.connection is None:
            return False
        how = self.random.choice(("logs out", "drops", "drops with reports unread", "drops with an order unsent"))
        self._tell(f"{client.comp_id} {how}")
        if client.comp_id != scenery.DROP_COPY and how.startswith("drops with"):
            _, kind, body = self.traders.order() or self.traders.ask()
            self._tell(f"{client.comp_id} 35={kind}|{body}")
            (client.lose if how.endswith("unsent") else client.send)(kind, body)
            client.has_missed = True
        if how == "logs out":
            client.send("5", "")
        else:
            client.connection.drop("the connection closed", is_fault=False)
            client.connection = None
        return True

    def _log_on(self):
        absent = [each for each in self.clients.values() if each.connection is None]
        if not absent:
            return False
        client = self.random.choice(absent)
        resets = not client.has_missed and self.random.random() < 0.2
        self.reached["logon with a reset"] += resets
        self._tell(f"{client.comp_id} logs on{' with a reset' * resets}")
        client.log_on(self.trading_host.gateway, resets)
        self._deliver()
        expect(client.connection is not None, RESTART, f"{client.comp_id} cannot log on")
        return True

    def _snapshot(self):
        """It is written part by part during the next steps, and a restart before its end does without it."""
        self._writing = (self._recorder.snapshot(), [], len(self._records))
        return self._tell("a snapshot begins")

    def _restart(self):
        source = "a snapshot" if self._parts else "the journal"
        self._tell(f"restart from {source}")
        self.reached[f"restart from {source}"] += 1
        image = Image(self._settings.feed.retransmit_history)
        for part in self._parts:
            image.add_part(part)
        for record in self._records:
            image.add_turn(record)
        before, self._writing = _lasting(self.trading_host), None
        self._wall += SECOND
        for client in self.clients.values():
            client.connection = None
        self.trading_host = trading_host = TradingHost(self._settings, self._wall)
        self._recorder = Recorder(trading_host, image)
        expect_same(_lasting(trading_host), before, RESTART, "after the restart")
        trading_host.observers.append(self.audit.observe)
        trading_host.start()
        return True


def _lasting(trading_host):
    """All that no later check would miss. Orders, their priority and the sequence numbers are checked at every step."""
    market = trading_host.market
    state = {f"trade {number}": trade for number, trade in market.trades.items()}
    state.update((f"review {number}", each) for number, each in market.state_of(Reviews).by_id.items())
    state.update((f"stock {symbol}", each.state) for symbol, each in market.underlyings.items())
    return state
