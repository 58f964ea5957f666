"""A real QuickFIX initiator with validation on."""

import queue
import sys
import threading
from functools import cache
from pathlib import Path

import pytest
from click.testing import CliRunner

from boxsim.cli import main
from tests.support import fix
from tests.support.fix import DIALECTS
from tests.support.live import TIMEOUT_S

quickfix = pytest.importorskip("quickfix")

STOCK_DICTIONARIES = Path(sys.prefix, "share/quickfix")
STOCK_DICTIONARY = STOCK_DICTIONARIES / "FIX42.xml"


@cache
def our_dictionary(dialect):
    choice = [] if dialect == "fix42" else ["--dialect", dialect]
    return CliRunner().invoke(main, ["dictionary", *choice], catch_exceptions=False).stdout


@cache
def _stock_dictionary(begin):
    return quickfix.DataDictionary(str(STOCK_DICTIONARIES / f"{begin.replace('.', '')}.xml"))


def validate_as_stock(message):
    """Raises what QuickFIX would reject the message for, given the stock dictionary of its version."""
    dictionary = _stock_dictionary(message[8])
    dictionary.validate(quickfix.Message(message.raw.decode(), dictionary, True))


class QuickFixClient(quickfix.Application):
    """`rejects` holds every Reject that went either way, so a test can show that there was none."""

    def __init__(self, exchange, folder, comp_id, stock=False, reset=True, dialect="fix42", authority=None):
        """With the certificate file of an `authority`, it connects over TLS and verifies the exchange."""
        super().__init__()
        self.rejects = []
        self._inbox = queue.Queue()
        self._logged_on = threading.Event()
        self._begin, target = DIALECTS[dialect]
        self._session = quickfix.SessionID(self._begin, comp_id, target)
        ours, theirs = folder / f"{dialect}.xml", STOCK_DICTIONARIES / f"{self._begin.replace('.', '')}.xml"
        ours.write_text(our_dictionary(dialect))
        tls = f"CertificationAuthoritiesFile={authority}\nCertificateVerifyLevel=1\n" if authority else ""
        self._dictionary = quickfix.DataDictionary(str(ours))
        config = folder / f"{comp_id}.cfg"
        config.write_text(
            "[DEFAULT]\nConnectionType=initiator\nStartTime=00:00:00\nEndTime=00:00:00\nHeartBtInt=30\n"
            f"ReconnectInterval=1\nSocketNodelay=Y\nFileStorePath={folder}\nResetOnLogon={'Y' if reset else 'N'}\n"
            f"UseDataDictionary=Y\nDataDictionary={theirs if stock else ours}\n{tls}"
            f"[SESSION]\nBeginString={self._begin}\nSenderCompID={comp_id}\nTargetCompID={target}\n"
            f"SocketConnectHost={exchange.fix_address[0]}\nSocketConnectPort={exchange.fix_address[1]}\n"
        )
        self._settings = quickfix.SessionSettings(str(config))
        self._store = quickfix.FileStoreFactory(self._settings)
        initiator = quickfix.SSLSocketInitiator if authority else quickfix.SocketInitiator
        self._initiator = initiator(self, self._store, self._settings)
        self._initiator.start()
        exchange.track(self)
        assert self._logged_on.wait(TIMEOUT_S)

    def send(self, kind, body):
        text = fix.encode(f"35={kind}|{body}").decode("latin-1").replace("FIX.4.2", self._begin, 1)
        message = quickfix.Message(text, self._dictionary, False)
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
        pass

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
