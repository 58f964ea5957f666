"""A QuickFIX client that offers 10 XYZ December 50 calls, buys 4 at the market, and prints its reports.

    python examples/quickfix_client.py [PORT] [--dialect fix42|fix44|box]

The offer is a Session Order, so the exchange cancels what is left of it when the client logs out. With --stay it only
offers, keeps running, and prints its position at each change. That is what the exam needs, so there it is the default:

    boxsim certify -- python examples/quickfix_client.py

With --buy N it offers nothing, and buys N of --series at the market.
"""

import argparse
import os
import queue
import subprocess
import sys
import tempfile
import threading
import uuid
from collections import Counter
from contextlib import suppress
from pathlib import Path

import quickfix as fix

CONFIG = Path(__file__).resolve().parent.parent / "config" / "quickfix-client.cfg"
SESSIONS = {"fix42": ("FIX.4.2", "BOX"), "fix44": ("FIX.4.4", "BOX"), "box": ("FIX.4.2", "BOX1")}
BUY, SELL = "1", "2"
STATUSES = {"0": "accepted", "1": "partly filled", "2": "filled", "4": "cancelled", "8": "rejected", "C": "expired"}
PATIENCE_S = 15

Report = dict[int, str]


def kind_of(report: Report) -> str:
    """FIX 4.2 marks a bust or a correction in ExecTransType (20), and FIX 4.4 in ExecType (150)."""
    if report.get(20) == "1" or report[150] == "H":
        return "bust"
    if report.get(20) == "2" or report[150] == "G":
        return "correction"
    return "fill" if report.get(20, "0") == "0" and report[150] in ("1", "2", "F") else "other"


class Client(fix.Application):
    def __init__(self, dialect: str, series: str) -> None:
        super().__init__()
        self.dialect = dialect
        self.series = series.replace(" ", "").upper()
        self.session = fix.SessionID(SESSIONS[dialect][0], "CLIENT1", SESSIONS[dialect][1])
        self.logged_on = threading.Event()
        self.reports: queue.Queue[Report] = queue.Queue()
        self.seen: set[str] = set()  # ExecIDs
        self.fills: Counter[str] = Counter()  # by ExecID, the contracts bought, or less than 0 if sold

    def settings(self) -> dict[str, str]:
        """Changes to the QuickFIX configuration."""
        return {"BeginString": SESSIONS[self.dialect][0], "TargetCompID": SESSIONS[self.dialect][1]}

    def send_order(self, name: str, side: str, size: int, terms: dict[int, str]) -> str:
        cl_ord_id = f"{name}-{uuid.uuid4().hex[:6]}"
        root, day, right, strike = self.series[:-15], f"20{self.series[-15:-9]}", self.series[-9], self.series[-8:]
        expiry = {541: day} if self.dialect == "fix44" else {200: day[:6], 205: day[6:]}
        series = {55: root, 167: "OPT", **expiry, 201: int(right == "C"), 202: f"{int(strike) / 1000:.8g}"}
        capacity = {47: "C", 77: "O"} if self.dialect == "box" else {}
        order = fix.Message()
        order.getHeader().setField(fix.MsgType("D"))
        for tag, value in {11: cl_ord_id, **series, 54: side, 38: size, **capacity, **terms}.items():
            order.setField(fix.StringField(tag, str(value)))
        order.setField(fix.TransactTime())
        fix.Session.sendToTarget(order, self.session)
        return cl_ord_id

    def book(self, report: Report) -> None:
        """The position is the sum of the fills that stand. A report can come twice, but its ExecID is the same."""
        if report[17] in self.seen:
            return
        self.seen.add(report[17])
        kind, size = kind_of(report), int(report.get(32, 0)) * (1 if report[54] == BUY else -1)
        if kind == "fill":
            self.fills[report[17]] = size
        elif kind == "correction":
            self.fills[report[19]] = size
        elif kind == "bust":
            del self.fills[report[19]]

    def print_reports(self, until: str) -> None:
        """Up to the last report about this order."""
        while True:
            report = self.reports.get(timeout=PATIENCE_S)
            fill = f" {report[32]} at {float(report[31]):.2f}" if kind_of(report) == "fill" else ""
            status = STATUSES.get(report[39]) or STATUSES.get(report[150], report[150])
            print(f"{report[11]}: {status}{fill}, {report[151]} left {report.get(58, '')}".rstrip())
            if report[11] == until and report[151] == "0":
                return

    def print_positions(self) -> None:
        """Until Ctrl-C."""
        while True:
            before = self.fills.total()
            self.book(self.reports.get())
            if self.fills.total() != before:
                print("position", self.series, self.fills.total(), flush=True)

    def onLogon(self, session: fix.SessionID) -> None:
        self.logged_on.set()

    def fromApp(self, message: fix.Message, session: fix.SessionID) -> None:
        pairs = (field.split("=", 1) for field in message.toString().split("\x01")[:-1])
        fields = {int(tag): value for tag, value in pairs}
        if fields[35] == "8":
            self.reports.put(fields)

    def onCreate(self, session: fix.SessionID) -> None: ...
    def onLogout(self, session: fix.SessionID) -> None: ...
    def toAdmin(self, message: fix.Message, session: fix.SessionID) -> None: ...
    def fromAdmin(self, message: fix.Message, session: fix.SessionID) -> None: ...
    def toApp(self, message: fix.Message, session: fix.SessionID) -> None: ...


def load_settings(folder: Path, dialect: str, changes: dict[str, str]) -> fix.SessionSettings:
    dictionary, config = folder / "boxsim.xml", folder / "client.cfg"
    dictionary.write_bytes(
        subprocess.check_output([sys.executable, "-m", "boxsim", "dictionary", "--dialect", dialect])
    )
    # The file ends in its [SESSION], where a later key takes the place of an earlier one.
    lines = (f"{key}={value}\n" for key, value in (changes | {"DataDictionary": str(dictionary)}).items())
    config.write_text(CONFIG.read_text() + "".join(lines))
    return fix.SessionSettings(str(config))


def main(kind: type[Client] = Client, arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("port", nargs="?", default=os.environ.get("BOXSIM_PORT", "9878"))
    parser.add_argument("--host", default=os.environ.get("BOXSIM_HOST", "127.0.0.1"))
    parser.add_argument("--series", default=os.environ.get("BOXSIM_SERIES", "XYZ301220C00050000"))
    parser.add_argument("--dialect", choices=SESSIONS, default="fix42")
    parser.add_argument("--stay", action="store_true", default="BOXSIM_SERIES" in os.environ)
    parser.add_argument("--buy", type=int, metavar="N", help="only buy this many at the market")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="a QuickFIX setting")
    given = parser.parse_args(arguments)

    client, store = kind(given.dialect, given.series), fix.MemoryStoreFactory()
    changes = {"SocketConnectHost": given.host, "SocketConnectPort": given.port, **client.settings()}
    changes |= dict(each.partition("=")[::2] for each in given.set)
    with tempfile.TemporaryDirectory() as folder:
        settings = load_settings(Path(folder), given.dialect, changes)
        initiator = fix.SocketInitiator(client, store, settings)
    initiator.start()
    try:
        if not client.logged_on.wait(PATIENCE_S):
            sys.exit(f"no exchange answers on port {given.port}; start one with `make run`")
        if given.buy is None:
            client.send_order("offer", SELL, 10, {40: "2", 44: "2.90", 59: "W", 7906: "1"})  # Limit, Session, routable
        if given.stay and given.buy is None:
            with suppress(KeyboardInterrupt):
                client.print_positions()
        else:
            market = "V" if given.dialect == "box" else "1"
            size = 4 if given.buy is None else given.buy
            client.print_reports(until=client.send_order("buy", BUY, size, {40: market, 7906: "1"}))
    finally:
        initiator.stop()


if __name__ == "__main__":
    main()
