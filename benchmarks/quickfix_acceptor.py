"""The peer on the wire: QuickFIX's acceptor, with validation and its file store, in front of a bare book."""

import sys
import tempfile
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import quickfix
from quickfix import StringField

from benchmarks.flows import BareBook
from benchmarks.servers import SPAWN
from boxsim_engine.terms.prices import dollars
from boxsim_engine.terms.vocabulary import BUY, SELL
from tests.support.live import TIMEOUT_S, free_port

DICTIONARY = Path(sys.prefix, "share", "quickfix", "FIX42.xml")
SETTINGS = """[DEFAULT]
ConnectionType=acceptor
StartTime=00:00:00
EndTime=00:00:00
SocketAcceptPort={port}
SocketNodelay=Y
FileStorePath={folder}
UseDataDictionary=Y
DataDictionary={dictionary}
[SESSION]
BeginString=FIX.4.2
SenderCompID=BOX
TargetCompID=A
"""
ECHOED = (11, 55, 167, 200, 205, 201, 202, 54, 38, 40, 44)


class TradingHost(quickfix.Application):
    def __init__(self):
        super().__init__()
        self._book = BareBook()
        self._orders = {}
        self._ids = count(1)

    def onCreate(self, *_):
        pass

    onLogon = onLogout = toAdmin = fromAdmin = toApp = onCreate

    def fromApp(self, message, session):
        if message.getHeader().getField(35) == "F":
            name = message.getField(41)
            self._book.cancel(name)
            order = self._orders.pop(name)
            order.leaves = 0
            self._send(session, order, "4", (11, message.getField(11)), (41, name))
            return
        terms = {tag: message.getField(tag) for tag in ECHOED}
        # Each order keeps one report and changes only what differs, since every call into QuickFIX is dear.
        report = quickfix.Message()
        report.getHeader().setField(StringField(35, "8"))
        for tag, value in (*terms.items(), (37, str(next(self._ids))), (20, "0")):
            report.setField(tag, value)
        name, size = terms[11], int(terms[38])
        order = self._orders[name] = SimpleNamespace(report=report, leaves=size, filled=0, notional=0)
        self._send(session, order, "0")
        side = BUY if terms[54] == "1" else SELL
        for resting, price, share in self._book.add(name, side, round(float(terms[44]) * 100), size):
            self._fill(session, name, price, share)
            self._fill(session, resting, price, share)

    def _fill(self, session, name, price, size):
        order = self._orders[name]
        order.leaves -= size
        order.filled += size
        order.notional += price * size
        self._send(session, order, "1" if order.leaves else "2", (31, dollars(price)), (32, str(size)))
        if not order.leaves:
            del self._orders[name]

    def _send(self, session, order, status, *more):
        average = f"{order.notional / order.filled / 100:.4f}" if order.filled else "0"
        state = (150, status), (39, status), (151, str(order.leaves)), (14, str(order.filled)), (6, average)
        for tag, value in ((17, str(next(self._ids))), *state, *more):
            order.report.setField(tag, value)
        quickfix.Session.sendToTarget(order.report, session)


def serve(config, is_ready):
    settings, trading_host = quickfix.SessionSettings(config), TradingHost()
    store = quickfix.FileStoreFactory(settings)
    server = quickfix.SocketAcceptor(trading_host, store, settings)
    server.start()
    is_ready.set()
    SPAWN.parent_process().join()


@contextmanager
def acceptor():
    """QuickFIX has no setting for the address, so it listens on all of them while it runs."""
    if not DICTIONARY.exists():
        raise FileNotFoundError(f"QuickFIX's dictionary is not at {DICTIONARY}")
    with tempfile.TemporaryDirectory(dir=".") as folder:
        port, config, is_ready = free_port(), Path(folder, "acceptor.cfg"), SPAWN.Event()
        config.write_text(SETTINGS.format(port=port, folder=folder, dictionary=DICTIONARY))
        process = SPAWN.Process(target=serve, args=(str(config), is_ready))
        process.start()
        try:
            if not is_ready.wait(TIMEOUT_S):
                raise TimeoutError("the QuickFIX acceptor did not start")
            yield SimpleNamespace(process=process, fix_address=("127.0.0.1", port))
        finally:
            process.kill()
            process.join()
