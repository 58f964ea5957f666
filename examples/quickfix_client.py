"""A QuickFIX client that offers 10 XYZ December 50 calls, buys 4 at the market, and prints its reports.

    python examples/quickfix_client.py [PORT]

The offer is a Session Order, so the exchange cancels what is left of it when the client logs out.
"""

import queue
import subprocess
import sys
import tempfile
import threading
import uuid
from pathlib import Path

import quickfix as fix

CONFIG = Path(__file__).parent.parent / "config" / "quickfix-client.cfg"
SERIES = {55: "XYZ", 167: "OPT", 200: "203012", 205: "20", 201: "1", 202: "50"}
BUY, SELL = "1", "2"
EXEC_TYPES = {"0": "accepted", "1": "partly filled", "2": "filled", "4": "cancelled", "8": "rejected"}
PATIENCE_S = 15


class Client(fix.Application):
    def __init__(self) -> None:
        super().__init__()
        self.session = fix.SessionID("FIX.4.2", "CLIENT1", "BOX")
        self.logged_on = threading.Event()
        self.reports: queue.Queue[dict[str, str]] = queue.Queue()

    def send_order(self, name: str, side: str, size: int, terms: dict[int, str]) -> str:
        cl_ord_id = f"{name}-{uuid.uuid4().hex[:6]}"
        order = fix.Message()
        order.getHeader().setField(fix.MsgType("D"))
        for tag, value in {11: cl_ord_id, **SERIES, 54: side, 38: size, **terms}.items():
            order.setField(fix.StringField(tag, str(value)))
        order.setField(fix.TransactTime())
        fix.Session.sendToTarget(order, self.session)
        return cl_ord_id

    def print_reports(self, until: str) -> None:
        """Up to the last report about this order."""
        while True:
            report = self.reports.get(timeout=PATIENCE_S)
            fill = f" {report['32']} at {report['31']}" if "32" in report else ""
            event = EXEC_TYPES.get(report["150"], report["150"])
            print(f"{report['11']}: {event}{fill}, {report['151']} left {report.get('58', '')}".rstrip())
            if report["11"] == until and report["151"] == "0":
                return

    def onLogon(self, session: fix.SessionID) -> None:
        self.logged_on.set()

    def fromApp(self, message: fix.Message, session: fix.SessionID) -> None:
        self.reports.put(dict(field.split("=", 1) for field in message.toString().split("\x01")[:-1]))

    def onCreate(self, session: fix.SessionID) -> None: ...
    def onLogout(self, session: fix.SessionID) -> None: ...
    def toAdmin(self, message: fix.Message, session: fix.SessionID) -> None: ...
    def fromAdmin(self, message: fix.Message, session: fix.SessionID) -> None: ...
    def toApp(self, message: fix.Message, session: fix.SessionID) -> None: ...


def load_settings(folder: Path, port: str) -> fix.SessionSettings:
    dictionary = folder / "boxsim.xml"
    dictionary.write_bytes(subprocess.check_output([sys.executable, "-m", "boxsim", "dictionary"]))
    config = folder / "client.cfg"
    config.write_text(CONFIG.read_text().replace("=boxsim.xml", f"={dictionary}").replace("=9878", f"={port}"))
    return fix.SessionSettings(str(config))


def main(port: str = "9878") -> None:
    client, store = Client(), fix.MemoryStoreFactory()
    with tempfile.TemporaryDirectory() as folder:
        settings = load_settings(Path(folder), port)
        initiator = fix.SocketInitiator(client, store, settings)
    initiator.start()
    try:
        if not client.logged_on.wait(PATIENCE_S):
            sys.exit(f"no exchange answers on port {port}; start one with `make run`")
        client.send_order("offer", SELL, 10, {40: "2", 44: "2.90", 59: "W"})  # Limit, Session
        buy = client.send_order("buy", BUY, 4, {40: "1", 7906: "1"})  # Market, may be routed
        client.print_reports(until=buy)
    finally:
        initiator.stop()


if __name__ == "__main__":
    main(*sys.argv[1:2])
