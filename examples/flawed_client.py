"""The example client with one flaw, for the exam to find. Later arguments are those of quickfix_client.py.

boxsim certify -- python examples/flawed_client.py ignores-busts
"""

import os
import re
import sys

import quickfix as fix
from quickfix_client import BUY, Client, Report, kind_of, main


def signed(report: Report, size: str) -> int:
    return int(size) if report[54] == BUY else -int(size)


class IgnoresBusts(Client):
    """Keeps a trade that the exchange has taken back."""

    def book(self, report: Report) -> None:
        if kind_of(report) != "bust":
            super().book(report)


class BooksCorrections(Client):
    """Takes the correction of a price for another fill."""

    def book(self, report: Report) -> None:
        super().book(report | {20: "0", 150: "1"} if kind_of(report) == "correction" else report)


class ForgetsExecIds(Client):
    """Relies on sequence numbers alone to keep a repeated fill out."""

    def book(self, report: Report) -> None:
        super().book(report | {17: f"{report[17]} again"} if report.get(97) == "Y" else report)


class DropsResentFills(Client):
    """Takes every report with PossDupFlag for one that it has had."""

    def book(self, report: Report) -> None:
        if report.get(43) != "Y":
            super().book(report)


class AddsCumQty(Client):
    """Adds CumQty, the order's total so far, at each fill."""

    def book(self, report: Report) -> None:
        super().book(report | {32: report[14]} if kind_of(report) == "fill" else report)


class UnwindsOnCancel(Client):
    """Forgets an order's fills when the rest of it is cancelled."""

    def book(self, report: Report) -> None:
        super().book(report)
        if report[150] == "4":
            self.fills.clear()


class BooksRejects(Client):
    """Takes a rejected order for filled, since nothing of it is left."""

    def book(self, report: Report) -> None:
        super().book(report | {150: "2", 32: report[38]} if report[150] == "8" else report)


class BooksExpiries(Client):
    """Takes an expired order for filled, since nothing of it is left."""

    def book(self, report: Report) -> None:
        rest = str(int(report[38]) - int(report[14]))
        super().book(report | {150: "2", 32: rest} if report[150] == "C" else report)


class IgnoresAwayFills(Client):
    """Books only the fills that were made on BOX."""

    def book(self, report: Report) -> None:
        if report.get(30, "BOX") == "BOX" and report.get(9730) != "X":
            super().book(report)


class KnowsOnlyStockStatuses(Client):
    """Crashes on an OrdStatus that only BOX has."""

    def book(self, report: Report) -> None:
        if report[39] not in "0123456789ABCDE":
            raise ValueError(f"unknown OrdStatus {report[39]}")
        super().book(report)


class OmitsTestReqId(Client):
    """Answers a TestRequest with an ordinary Heartbeat."""

    def toAdmin(self, message: fix.Message, session: fix.SessionID) -> None:
        if "\x0135=0\x01" in message.toString():
            message.removeField(112)


class OmitsPossDup(Client):
    """Sends an order again without saying so."""

    def toApp(self, message: fix.Message, session: fix.SessionID) -> None:
        message.getHeader().removeField(43)


class ExitsOnDisconnect(Client):
    """Ends with its connection."""

    def onLogout(self, session: fix.SessionID) -> None:
        os._exit(1)


class ForgetsItsNumbers(Client):
    """Starts again at 1 after a disconnection, without telling the exchange."""

    def settings(self) -> dict[str, str]:
        return super().settings() | {"ResetOnLogon": "N", "ResetOnDisconnect": "Y"}

    def toAdmin(self, message: fix.Message, session: fix.SessionID) -> None:
        message.removeField(141)


FLAWS = {re.sub(r"(?<=.)([A-Z])", r"-\1", each.__name__).lower(): each for each in Client.__subclasses__()}

if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in FLAWS:
        sys.exit("name one of these flaws:" + "".join(f"\n  {name:<27}{each.__doc__}" for name, each in FLAWS.items()))
    main(FLAWS[sys.argv[1]], sys.argv[2:])
