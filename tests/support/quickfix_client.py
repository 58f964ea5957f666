"""A real QuickFIX initiator with validation on."""

import queue
import sys
import threading
from pathlib import Path

import pytest

from boxsim_gateway.dialects.dictionary import quickfix_dictionary
from tests.support import fix
from tests.support.live import TIMEOUT_S

quickfix = pytest.importorskip("quickfix")

STOCK_DICTIONARY = Path(sys.prefix, "share/quickfix/FIX42.xml")


class QuickFixClient(quickfix.Application):
    """`rejects` holds every Reject that went either way, so a test can show that there was none."""

    def __init__(self, exchange, folder, comp_id, stock=False, reset=True):
        super().__init__()
        self.rejects = []
        self._inbox = queue.Queue()
        self._logged_on = threading.Event()
        ours = folder / "boxsim.xml"
        ours.write_text(quickfix_dictionary())
        self._dictionary = quickfix.DataDictionary(str(ours))
        config = folder / f"{comp_id}.cfg"
        config.write_text(
            "[DEFAULT]\nConnectionType=initiator\nStartTime=00:00:00\nEndTime=00:00:00\nHeartBtInt=30\n"
            f"ReconnectInterval=1\nSocketNodelay=Y\nFileStorePath={folder}\nResetOnLogon={'Y' if reset else 'N'}\n"
            f"UseDataDictionary=Y\nDataDictionary={STOCK_DICTIONARY if stock else ours}\n"
            f"[SESSION]\nBeginString=FIX.4.2\nSenderCompID={comp_id}\nTargetCompID=BOX\n"
            f"SocketConnectHost={exchange.fix_address[0]}\nSocketConnectPort={exchange.fix_address[1]}\n"
        )
        self._settings = quickfix.SessionSettings(str(config))
        self._store = quickfix.FileStoreFactory(self._settings)
        self._initiator = quickfix.SocketInitiator(self, self._store, self._settings)
        self._initiator.start()
        exchange.track(self)
        assert self._logged_on.wait(TIMEOUT_S)

    def send(self, kind, body):
        message = quickfix.Message(fix.encode(f"35={kind}|{body}").decode("latin-1"), self._dictionary, False)
        quickfix.Session.sendToTarget(message, self._session)

    def order(self, *terms, **more):
        """Gives the first answer."""
        self.send("D", fix.order(*terms, **more))
        return self.read()

    def read(self):
        """The next application message that passed QuickFIX's validation."""
        message = self._inbox.get(timeout=TIMEOUT_S)
        assert not self.rejects
        return message

    def close(self):
        """Drop the connection."""
        if self._initiator is not None:
            self._initiator.stop(True)
            self._initiator = None  # frees the session's name for the next client

    def onCreate(self, session):
        self._session = quickfix.SessionID("FIX.4.2", session.getSenderCompID().getValue(), "BOX")

    def onLogon(self, session):
        self._logged_on.set()

    def onLogout(self, session):
        pass

    def toAdmin(self, message, session):
        if "\x0135=3\x01" in message.toString():
            self.rejects.append(message.toString())
            self._inbox.put(None)

    fromAdmin = toAdmin

    def toApp(self, message, session):
        pass

    def fromApp(self, message, session):
        self._inbox.put(fix.Message(message.toString().encode()))
