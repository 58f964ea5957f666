"""The whole Trading Host without sockets: FIX bytes in, FIX and HSVF bytes out, and both clocks moved by hand."""

from boxsim.core.trading_host import TradingHost
from boxsim.settings.loading import validate
from boxsim_feed import decode
from tests.support import fix

WALL = 1_900_000_000_000_000
MANUAL_CLOCK = {"mode": "manual", "start": "2030-06-03T10:00:00"}


class Wire:
    def __init__(self, **settings):
        self.wall = WALL
        self.trading_host = TradingHost(validate({"clock": MANUAL_CLOCK, **settings}, "test"), self.wall)
        self.trading_host.start()
        self.start_of_feed = self.trading_host.publisher.take()
        self._feed = {name: [] for name in self.trading_host.publisher.lines}

    def connect(self, comp_id, dialect="fix42"):
        return Client(self, comp_id, dialect)

    def log_on(self, comp_id, extra="", next_number=1, dialect="fix42"):
        client = self.connect(comp_id)
        client.begin, client.target = fix.DIALECTS[dialect]
        client.next_number = next_number
        assert client.send("A", f"98=0|108=30|{extra}")[0][35] == "A"
        return client

    def run(self, command):
        return self.trading_host.run(command)

    def advance(self, ms):
        """Move market time."""
        self.trading_host.advance(ms * 1000)

    def wait(self, seconds):
        """Move the wall clock."""
        self.wall += int(seconds * 1_000_000)
        self.trading_host.set_time(self.wall)
        self.trading_host.tick()

    def feed(self, line="top"):
        """The line's messages since the last call, decoded."""
        for batch in self.trading_host.publisher.take():
            self._feed[batch.line] += [decode(wire.encode()) for wire in batch.messages]
        messages, self._feed[line] = self._feed[line], []
        return messages


class Client(fix.Sender):
    def __init__(self, wire, comp_id, dialect="fix42"):
        super().__init__(comp_id, lambda: wire.wall / 1e6, dialect)
        self.connection = wire.trading_host.gateway.connect("test")

    @property
    def is_closed(self):
        return self.connection.closed

    def send(self, kind, body="", number=None):
        """Gives everything that has come since the last read."""
        return self.send_bytes(self.build(kind, body, number))

    def send_bytes(self, data):
        self.connection.receive(data)
        while self.connection.process(100):
            pass
        return self.read()

    def order(self, *terms, **more):
        return self.send("D", fix.order(*terms, **more))

    def read(self):
        return fix.take_messages(bytearray(self.connection.take_output(1_000_000)))

    def close(self):
        self.connection.drop("the connection closed", is_fault=False)
