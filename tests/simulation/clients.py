"""A FIX client that recovers from gaps in both directions, and keeps books from its reports alone."""

from tests.simulation.expectations import expect
from tests.support import fix

_SESSION = "the FIX session loses nothing"
_REPORTS = "the reports add up"


def cents(text):
    return round(float(text) * 100)


def add(positions, symbol, contracts, price):
    """A position is its contracts and their cost. A flat one has no entry."""
    held, cost = positions.pop(symbol, (0, 0))
    if (position := (held + contracts, cost + contracts * price)) != (0, 0):
        positions[symbol] = position


class Ledger:
    def __init__(self, keeps_all):
        self._keeps_all = keeps_all  # otherwise a correction's totals count only the trades that are still kept
        self.positions = {}
        self.open = {}  # by OrderID: LeavesQty and CumQty
        self._ended = set()
        self._fills = {}  # by ExecID: series, signed contracts and price
        self._totals = {}  # by OrderID, like a position
        self._exec_ids = set()

    def read(self, report):
        if report[20] == "3" or report[150] == "8":
            return
        expect(report[17] not in self._exec_ids, _REPORTS, "an ExecID is used again", report)
        self._exec_ids.add(report[17])
        if int(report.get(32, 0)) and report.get(442) != "3":
            self._read_fill(report)
            self._check_average(report)
        if report.get(442) != "2" and not report[11].startswith("q"):  # the sides of a quote are not acknowledged
            self._read_state(report)

    def _read_fill(self, report):
        if report[20] != "0":
            expect(report[19] in self._fills, _REPORTS, "a correction names no standing fill", report)
            symbol, contracts, price = self._fills.pop(report[19])
            add(self.positions, symbol, -contracts, price)
            add(self._totals, report[37], -contracts, price)
        if report[20] != "1":
            symbol = report[55]
            if 202 in report:
                symbol += f"{report[200][2:]}{report[205]}{'PC'[int(report[201])]}{int(report[202]):05d}000"
            fill = (symbol, int(report[32]) * (1 if report[54] == "1" else -1), cents(report[31]))
            self._fills[report.get(19, report[17])] = fill
            add(self.positions, *fill)
            add(self._totals, report[37], *fill[1:])

    def _check_average(self, report):
        """Not for a leg: one execution can fill it in several reports, which all give the totals after it."""
        if 442 not in report and (report[20] == "0" or self._keeps_all):
            contracts, cost = self._totals.get(report[37], (0, 0))
            is_right = abs(contracts) == int(report[14]) and abs(float(report[6]) * 100 * contracts - cost) < 0.1
            expect(is_right, _REPORTS, f"its fills are {contracts} for {cost}", report)

    def _read_state(self, report):
        order_id, leaves = int(report[37]), int(report[151])
        if report[20] == "0":
            is_first = report[150] == "0"
            expect(order_id not in self._ended, _REPORTS, "a report comes after the order's end", report)
            expect(is_first != (order_id in self.open), _REPORTS, "an order is acknowledged once, first", report)
        expect(bool(leaves) == (report[39] in "0156E"), _REPORTS, "OrdStatus and LeavesQty disagree", report)
        if leaves:
            self.open[order_id] = (leaves, int(report[14]))
        else:
            self.open.pop(order_id, None)
            self._ended.add(order_id)


class Client(fix.Sender):
    def __init__(self, comp_id, clock, reached, keeps_all):
        super().__init__(comp_id, clock)
        self.connection = None
        self.ledger = Ledger(keeps_all)
        self.has_missed = False  # so it must not reset the numbers
        self._reached = reached
        self._expected = 1
        self._is_recovering = False
        self._unsent = {}  # by number: the messages that got lost on the way out

    def log_on(self, gateway, resets=False):
        if resets:
            self.next_number = self._expected = 1
        self.connection = gateway.connect("simulation")
        self._is_recovering = False
        self.send("A", "98=0|108=0|141=Y" if resets else "98=0|108=0")

    def send(self, kind, body):
        self._write(self.build(kind, body))

    def lose(self, kind, body):
        """The message uses up a number and never arrives."""
        self._unsent[self.next_number] = (kind, body)
        self.next_number += 1
        self.has_missed = True

    def _write(self, data):
        self.connection.receive(data)
        while self.connection.process(100):
            pass

    def read(self):
        """Says whether it answered, in which case there is more to read."""
        data = bytearray(self.connection.take_output(1_000_000))
        messages = fix.take_messages(data)
        expect(not data, _SESSION, "these bytes are no message", data)
        answers = []
        for message in messages:
            answers += self._take(message)
        if self.connection.closed:
            self.connection = None
            return False
        for answer in answers:
            self._write(answer)
        if messages and not answers:
            expect(not self._is_recovering, _SESSION, f"{self.comp_id} still lacks message {self._expected}")
            self.has_missed = False
        return bool(answers)

    def _take(self, message):
        kind, number = message[35], int(message[34])
        expect(kind != "3", _SESSION, "a well-formed message is rejected", message)
        expect(number >= self._expected or 43 in message, _SESSION, "a number is used again", message)
        answers = self._resend(int(message[7])) if kind == "2" else []
        if number == self._expected:
            self._is_recovering = False
            self._expected = int(message[36]) if kind == "4" else number + 1
            if kind == "8":
                self._reached["report resent"] += 43 in message
                self.ledger.read(message)
        elif number > self._expected and not self._is_recovering:
            self._is_recovering = True
            answers.append(self.build("2", f"7={self._expected}|16=0"))
        return answers

    def _resend(self, first):
        self._reached["client asked to resend"] += 1
        again = f"43=Y|122={self.stamp()}"
        lost = [
            (number, *self._unsent.pop(number, ("4", f"123=Y|36={number + 1}")))
            for number in range(first, self.next_number)
        ]
        return [self.build(kind, f"{again}|{body}", number) for number, kind, body in lost]
