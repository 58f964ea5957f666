"""Each case has a fresh exchange, but a client may remember the last one. This makes the two fit."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Final

from boxsim.certify.candidate import Habits
from boxsim.testing import ControlError, Exchange, FixMessage

_EXPECTED: Final = re.compile(r"expect\D*(\d{1,9})", re.IGNORECASE)
_STEPS_OF_AN_UNFILLED_ORDER: Final = 2  # accepted and cancelled, each with an ExecID
_MOST_ORDERS: Final = 2_000


class ClientMemory:
    def __init__(self, exchange: Exchange, habits: Habits) -> None:
        self.comp_ids: set[str] = set()  # those that have gone on from the numbers of an earlier run
        self._exchange = exchange
        self._habits = habits

    def note_received(self, message: FixMessage) -> None:
        habits = self._habits
        if message.get(35) != "5" and message.get(43) != "Y":
            habits.next_numbers[message[56]] = int(message[34]) + 1
        if message.get(17, "").isdecimal():
            habits.last_exec_id = max(habits.last_exec_id, int(message[17]))

    def meet_numbers(self, logon: FixMessage, logouts: Sequence[FixMessage]) -> None:
        """A client with a message store goes on from its last run, so the exchange must go on from there too."""
        comp_id, number = logon.get(49, ""), logon.get(34, "")
        if logon.get(141) == "Y" or not number.isdecimal() or int(number) < 2:
            return
        # Too high a number only makes it ask for a gap. The exam sends fewer than ten messages for each that it gets.
        expected = self._habits.next_numbers.get(comp_id) or 10 * int(number) + 100
        if comp_id in self.comp_ids:  # it has turned our last number down
            said = [_EXPECTED.search(each.get(58, "")) for each in reversed(logouts)]
            expected = next((int(each[1]) for each in said if each), 10 * expected)
        if logon.get(789, "").isdecimal():
            expected = int(logon[789])
        self.comp_ids.add(comp_id)
        with suppress(ControlError):  # the exchange will refuse this Logon and say why
            self._exchange.faults.set_sequence(comp_id, next_in=int(number), next_out=expected)

    def pass_used_ids(self) -> None:
        """A client that runs through several cases would rightly ignore a report with an ExecID that it has had."""
        count = min(-(-self._habits.last_exec_id // _STEPS_OF_AN_UNFILLED_ORDER), _MOST_ORDERS)
        with suppress(ControlError):  # a scenario's own settings may not let the series trade
            for _ in range(count):
                self._exchange.house_order(self._habits.series, "buy", 1, "0.05", duration="fill_and_kill")
