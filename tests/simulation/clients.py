"""A FIX client's session: it numbers its messages, and recovers from gaps in both directions."""

import time
from functools import cache, lru_cache

from click.testing import CliRunner

from boxsim.cli import main
from tests.simulation.auditor.expectations import expect
from tests.simulation.auditor.layouts import Dictionary
from tests.simulation.dialects import WRITERS


@cache
def _dictionary(dialect):
    options = [] if dialect == "fix42" else ["--dialect", dialect]
    return Dictionary(CliRunner().invoke(main, ["dictionary", *options], catch_exceptions=False).stdout)


@lru_cache(maxsize=1)
def _stamp(seconds):
    return time.strftime("%Y%m%d-%H:%M:%S", time.gmtime(seconds))


class Client:
    def __init__(self, comp_id, dialect, picture, clock):
        self.comp_id = comp_id
        self.dialect = dialect
        self.writer = WRITERS[dialect](picture)
        self.connection = None
        self.has_missed = False  # so it must not reset the numbers
        self.answers = []  # session messages that it has yet to send
        self.dictionary = _dictionary(dialect)
        self._clock = clock
        self._reached = picture.reached
        self._next = self._expected = 1
        self._is_recovering = False
        self._unsent = {}  # by number: the messages that got lost on the way out

    def log_on(self, gateway, resets=False):
        if resets := resets and not self.has_missed:
            self._next = self._expected = 1
            self._reached["logon with a reset"] += 1
        self.connection = gateway.connect("simulation")
        self._is_recovering = False
        self.send("A", "98=0|108=0|141=Y" if resets else "98=0|108=0")

    def _build(self, kind, body, number=None):
        if number is None:
            number, self._next = self._next, self._next + 1
        head = f"35={kind}|34={number}|49={self.comp_id}|56={self.writer.target}|52={_stamp(self._clock())}|"
        body = f"{head}{body}|" if body else head
        data = f"8={self.writer.begin_string}|9={len(body)}|{body}".replace("|", "\x01").encode()
        return data + b"10=%03d\x01" % (sum(data) % 256)

    def send(self, kind, body):
        self.write(self._build(kind, body))

    def lose(self, kind, body):
        """The message uses up a number and never arrives."""
        self._unsent[self._next] = (kind, body)
        self._next += 1
        self.has_missed = True

    def write(self, data):
        self.connection.receive(data)
        while self.connection.process(100):
            pass

    def take(self):
        """What the exchange has written to the connection."""
        messages = self.dictionary.read(self.connection.take_output(10_000_000))
        if self.connection.closed:
            self.connection = None
        return messages

    def accept(self, messages):
        """Gives those that come in turn, and leaves in `answers` what the session must say to the rest."""
        in_turn = []
        for message in messages:
            kind, number = message["35"], int(message["34"])
            expect(kind != "3", "FIX session: a well-formed message is rejected", message)
            expect(number >= self._expected or "43" in message, "FIX session: a number is used again", message)
            if kind == "2":
                self._resend(int(message["7"]))
            if number == self._expected:
                self._is_recovering = False
                self._expected = int(message["36"]) if kind == "4" else number + 1
                in_turn.append(message)
                if kind == "8" and "43" in message:
                    self._reached["report resent"] += 1
            elif number > self._expected and not self._is_recovering:
                self._is_recovering = True
                self.answers.append(self._build("2", f"7={self._expected}|16=0"))
        if self.connection is None:
            self.answers.clear()
        elif messages and not self.answers:
            expect(not self._is_recovering, "FIX session: a gap is not filled", self.comp_id, self._expected)
            self.has_missed = False
        return in_turn

    def _resend(self, first):
        self._reached["client asked to resend"] += 1
        again = f"43=Y|122={_stamp(self._clock())}"
        for number in range(first, self._next):
            kind, body = self._unsent.pop(number, ("4", f"123=Y|36={number + 1}"))
            self.answers.append(self._build(kind, f"{again}|{body}", number))
